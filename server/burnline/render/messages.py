"""Alerts and block summaries, for an editor's pop-up or a webhook."""

import re
from collections.abc import Sequence
from datetime import tzinfo

from msgspec import Struct

from burnline.engine.alerts import Alert, ExtraUsage
from burnline.render import conversation, limits, models, words
from burnline.render.documents.reports import row_name, short_id
from burnline.results import AccountState, Block, Budget, Limit, LiveSession, Row, Severity, SpendLimit, worst

_LISTED = 5


class Message(Struct):
    title: str
    severity: Severity = "ok"
    sections: list[tuple[str, list[str]]] = []
    explain: dict[str, str] | None = None  # the parameters of the `explain` that it leads to


def alert(alert: Alert, now: int, zone: tzinfo, *, remaining: bool = False) -> Message:
    def state(percent: float) -> str:
        return f"{'has' if remaining else 'is at'} {words.level(percent, remaining)}"

    match subject := alert.subject:
        case ExtraUsage(limit, spent):
            reset = limits.when(limit.resets_at, now, zone)
            text = f"{limits.limit_name(limit)} is full, and extra usage is being billed: {words.cost(spent)} so far."
            return Message(f"{text} It resets at {reset}.", alert.severity, explain=limit.explain)
        case SpendLimit():
            reset = f" It resets at {limits.when(subject.resets_at, now, zone)}." if subject.resets_at else ""
            text = f"{limits.owner_name(subject)} spend limit {state(subject.used_percent)}.{reset}"
        case Limit():
            reset = limits.when(subject.resets_at, now, zone)
            text = f"{limits.limit_name(subject)} {state(subject.used_percent)}. It resets at {reset}."
            return Message(text, alert.severity, explain=subject.explain)
        case LiveSession(title, context):
            name = words.clipped(title, 60) if title else short_id(context.session)
            left, usd = conversation.warm_for(context, now), words.about(context.cold_resume_usd or 0)
            text = f"Prompt within {left} to keep the prompt cache of session {name}. A later prompt would cost {usd}."
        case Budget():
            text = f"{limits.budget_name(subject)} {state(subject.used_percent)}: {limits.budget_spent(subject)}."
        case _:
            text = f"{limits.limit_name(subject, alert.account_label)} has reset."
    return Message(text, alert.severity)


def with_its_command(message: Message, accounts: Sequence[AccountState] = ()) -> str:
    """For where no button can lead to `explain`. It names the agent and the account where `accounts` has others."""
    if not message.explain:
        return message.title
    source, account = message.explain.get("source", ""), message.explain.get("account", "")
    is_needed = {
        "--period week": message.explain["period"] == "week",
        f"--source {source}": any(each.source != source for each in accounts),
        f"--account {_as_one_word(account)}": sum(each.source == source for each in accounts) > 1,
    }
    command = " ".join(["burnline explain", *(flag for flag in is_needed if is_needed[flag])])
    return f"{message.title} `{command}` shows what used it."


def _as_one_word(name: str) -> str:
    """An account is named after a folder. What a shell could act on, even within quotes, is not offered to one."""
    if re.fullmatch(r"\w[\w./@-]*", name):
        return name
    return f'"{name}"' if re.fullmatch(r"[\w/@][\w ./:@-]*", name) else "NAME"


def combined(alerts: Sequence[Message]) -> Message:
    if len(alerts) == 1:
        return alerts[0]
    severity = worst(each.severity for each in alerts)
    return Message(words.plural(len(alerts), "usage alert"), severity, [("Alerts", [each.title for each in alerts])])


def block_completed(block: Block, projects: Sequence[Row], sessions: Sequence[Row], zone: tzinfo) -> Message:
    window = f"{words.day_and_clock(block.start, zone)}–{words.clock(block.end, zone)} {zone} ({block.basis})"
    tokens = f"{words.tokens(block.tokens.total)} in {words.plural(block.requests, 'request')}"
    return Message(
        f"{limits.owner_name(block)} block completed: {words.cost(block)}{_payer(block)}",
        sections=[
            ("Window", [window]),
            ("Tokens", [tokens]),
            ("Models", _listed("model", models.merged(block.models), zone)),
            ("Projects", _listed("project", projects, zone)),
            ("Sessions", _listed("session", sessions, zone)),
        ],
    )


def with_its_limit_first(
    summary: Message, block: Block, limit: Limit, now: int, zone: tzinfo, *, remaining: bool
) -> Message:
    """Lead a block's summary with the limit of an account that has no 5-hour limit."""
    state = f"{'has' if remaining else 'is at'} {limits.used(limit, remaining)}"
    title = f"{limits.limit_name(limit)} {state}. It resets at {limits.when(limit.resets_at, now, zone)}."
    spent = ("Spent in 5 hours", [f"{words.cost(block)}{_payer(block)}"])
    return Message(title, sections=[("Outlook", limits.outlook(limit, now, zone)), spent, *summary.sections])


def _payer(block: Block) -> str:
    if not block.billed_usd:
        return " at API prices"
    return (
        ", billed" if block.billed_usd >= block.cost_usd else f", of which {words.dollars(block.billed_usd)} is billed"
    )


def sample() -> Message:
    return Message("burnline can post here", sections=[("What to expect", ["Block summaries and usage alerts."])])


def _listed(by: str, rows: Sequence[Row], zone: tzinfo) -> list[str]:
    def name(row: Row) -> str:
        return words.base_name(row.key) if by == "project" and row.key else row_name(by, row, zone)  # no local paths

    more = [f"and {len(rows) - _LISTED:,} more"] if len(rows) > _LISTED else []
    return [f"{words.clipped(name(row), 80)}: {words.cost(row)}" for row in rows[:_LISTED]] + more or [words.NONE]
