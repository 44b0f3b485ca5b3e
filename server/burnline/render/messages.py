"""Alerts and block summaries, for an editor's pop-up or a webhook."""

from collections.abc import Sequence
from datetime import tzinfo

from msgspec import Struct

from burnline.engine.alerts import Alert
from burnline.model import FIVE_HOUR_MINUTES
from burnline.render import conversation, limits, words
from burnline.render.reports import row_name, short_id
from burnline.results import Block, Budget, Limit, LiveSession, Row, Severity, worst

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
        case Limit():
            reset = limits.when(subject.resets_at, now, zone)
            text = f"{limits.limit_name(subject)} {state(subject.used_percent)}. It resets at {reset}."
            period = "block" if subject.window_minutes <= FIVE_HOUR_MINUTES else "week"
            return Message(
                text, alert.severity, explain={"period": period, "source": subject.source, "account": subject.account}
            )
        case LiveSession(title, context):
            name = words.clipped(title, 60) if title else short_id(context.session)
            left, usd = conversation.warm_for(context, now), words.dollars(context.cold_resume_usd or 0)
            text = f"The prompt cache of session {name} goes cold in {left}. The next prompt would then cost ~{usd}."
        case Budget():
            text = f"{limits.budget_name(subject)} {state(subject.used_percent)}: {limits.budget_spent(subject)}."
        case _:
            text = f"{limits.limit_name(subject, alert.account_label)} has reset."
    return Message(text, alert.severity)


def with_its_command(message: Message) -> str:
    """For where no button can lead to `explain`."""
    if not message.explain:
        return message.title
    week = " --period week" if message.explain["period"] == "week" else ""
    return f"{message.title} `burnline explain{week}` shows what used it."


def combined(alerts: Sequence[Message]) -> Message:
    if len(alerts) == 1:
        return alerts[0]
    severity = worst(each.severity for each in alerts)
    return Message(words.plural(len(alerts), "usage alert"), severity, [("Alerts", [each.title for each in alerts])])


def block_completed(block: Block, projects: Sequence[Row], sessions: Sequence[Row], zone: tzinfo) -> Message:
    window = f"{words.day_and_clock(block.start, zone)}–{words.clock(block.end, zone)} {zone} ({block.basis})"
    tokens = f"{words.tokens(block.tokens.total)} in {words.plural(block.requests, 'request')}"
    return Message(
        f"{limits.owner_name(block)} block completed: {words.cost(block)} at API prices",
        sections=[
            ("Window", [window]),
            ("Tokens", [tokens]),
            ("Models", _listed("model", block.models, zone)),
            ("Projects", _listed("project", projects, zone)),
            ("Sessions", _listed("session", sessions, zone)),
        ],
    )


def sample() -> Message:
    return Message("burnline can post here", sections=[("What to expect", ["Block summaries and usage alerts."])])


def _listed(by: str, rows: Sequence[Row], zone: tzinfo) -> list[str]:
    def name(row: Row) -> str:
        return words.base_name(row.key) if by == "project" and row.key else row_name(by, row, zone)  # no local paths

    more = [f"and {len(rows) - _LISTED:,} more"] if len(rows) > _LISTED else []
    return [f"{words.clipped(name(row), 80)}: {words.cost(row)}" for row in rows[:_LISTED]] + more or [words.NONE]
