"""A message in each service's format, within its size limits, and such that no name in it can ping or link."""

import re
from collections.abc import Callable

import msgspec

from burnline.domain.model import identity
from burnline.render.messages import Message
from burnline.render.words import printable
from burnline.settings import Webhook

_DISCORD_COLOURS = {"ok": 0x0072B2, "warning": 0xE69F00, "critical": 0xD55E00}
_DISCORD_TITLE, _DISCORD_FIELD, _DISCORD_EMBED = 256, 1024, 6000
_DISCORD_MARKUP = re.compile(r"[\\*_~`|<>\[\]#@]|:(?=\S)(?!\d\d)|^[-+]")
_SLACK_HEADER, _SLACK_SECTION = 150, 3000
_MAX_SECTIONS = 10


def target_of(webhook: Webhook) -> int:
    return identity(webhook.kind, webhook.url)


def payload(webhook: Webhook, message: Message) -> bytes:
    return msgspec.json.encode(_discord(message) if webhook.kind == "discord" else _slack(message))


def _discord(message: Message) -> object:
    def escape(text: str) -> str:
        return _DISCORD_MARKUP.sub(lambda match: "\\" + match[0], text)

    sections = message.sections[:_MAX_SECTIONS]
    room = min(_DISCORD_FIELD, (_DISCORD_EMBED - _DISCORD_TITLE) // max(1, len(sections)) - 32)
    fields = [{"name": _fit([name], 32, escape), "value": _fit(lines, room, escape)} for name, lines in sections]
    title = _fit([message.title], _DISCORD_TITLE, escape)
    embed = {"title": title, "color": _DISCORD_COLOURS[message.severity], "fields": fields}
    return {"username": "burnline", "allowed_mentions": {"parse": []}, "embeds": [embed]}


def _slack(message: Message) -> object:
    def escape(text: str) -> str:
        return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

    def block(kind: str, lines: list[str], limit: int) -> object:
        return {"type": kind, "text": {"type": "plain_text", "text": _fit(lines, limit, escape), "emoji": False}}

    sections = (
        block("section", [f"{name}: {lines[0]}"] if len(lines) == 1 else [f"{name}:", *lines], _SLACK_SECTION)
        for name, lines in message.sections[:_MAX_SECTIONS]
    )
    blocks = [block("header", [message.title], _SLACK_HEADER), *sections]
    return {"text": _fit([message.title], _SLACK_SECTION, escape), "mrkdwn": False, "blocks": blocks}


def _fit(lines: list[str], limit: int, escape: Callable[[str], str]) -> str:
    """Cut before escaping, so that no escape is cut in half. Lengths are in UTF-16 units, the stricter measure."""
    lines, ending = [printable(line) for line in lines], ""
    while True:
        text = "\n".join(map(escape, lines)) + ending
        if (excess := len(text.encode("utf-16-le")) // 2 - limit) <= 0:
            return text
        ending = "…"
        lines = lines[:-1] if len(lines) > 1 else [lines[0][: -max(1, excess // 5)]]
