"""The parameters of each query, validated alike for both front ends."""

import re
from datetime import date, timedelta, tzinfo
from typing import Annotated, Any, Literal, TypeVar, get_args

import msgspec
from msgspec import Meta, Struct

from burnline.domain import periods
from burnline.domain.model import END_OF_TIME, MACHINE_NAME, valid_text
from burnline.errors import choices_of, one_of
from burnline.settings import Hour
from burnline.sources import SOURCES
from burnline.system.zones import named_zone
from burnline.workspace import to_path

Grouping = Literal[
    "day",
    "week",
    "month",
    "session",
    "project",
    "branch",
    "model",
    "source",
    "tool",
    "directory",
    "projectBranch",
    "billing",
    "commit",
    "pullRequest",
    "machine",
]
GROUPINGS: tuple[str, ...] = get_args(Grouping)

_YEARS = range(1970, 8000)
_MONTH = r"(\d{4})[-/.](\d\d?)"


class BadParameterError(ValueError):
    def __init__(self, name: str, reason: str) -> None:
        super().__init__(f"{name}: {reason}")
        self.name, self.reason = name, reason


class Params(Struct, frozen=True, rename="camel"):
    timezone: str | None = None


class StatusParams(Params, frozen=True):
    folder: str | None = None
    block_start: Hour | None = None


class _Shipped(Params, frozen=True, kw_only=True):
    """Apart, so that the positions of released fields stay."""

    commit: str | None = None
    pull_request: str | None = None


class _OfMachine(_Shipped, frozen=True, kw_only=True):
    machine: str | None = None


class _OfMonth(_OfMachine, frozen=True, kw_only=True):
    month: str | None = None  # such as 2026-11, last or this; `in_days` turns it into dates


class Filters(_OfMonth, frozen=True):
    folder: str | None = None
    branch: str | None = None
    source: str | None = None
    provider: str | None = None
    session: str | None = None
    since: date | None = None
    until: date | None = None

    @property
    def names_work(self) -> bool:
        """Whether it is of one branch, pull request or commit."""
        return bool(self.branch or self.pull_request or self.commit)


class ReportParams(Filters, frozen=True):
    by: Grouping = "day"
    limit: Annotated[int, Meta(ge=0)] | None = None
    order: Literal["cost", "recent"] | None = None  # of sessions, commits and pull requests


class SummaryParams(_Shipped, frozen=True):
    folder: str | None = None
    branch: str | None = None


class ExplainParams(Filters, frozen=True):
    period: Literal["block", "week"] | None = None  # the block, or the week for an account with no 5-hour limit
    account: str | None = None
    limit: Annotated[int, Meta(ge=0)] = 100


class CheckParams(Params, frozen=True):
    need: Annotated[float, Meta(ge=0, le=100)] = 10
    window: Literal["5h", "week", "month"] | None = None
    source: str | None = None
    account: str | None = None
    folder: str | None = None


class PlanParams(Params, frozen=True):
    source: str | None = None
    account: str | None = None
    since: date | None = None
    until: date | None = None
    month: str | None = None


Range = Literal["today", "week", "month", "lastMonth", "all"]


class PageParams(ExplainParams, frozen=True):
    """A place in the dashboard."""

    view: Literal["overview", "report", "blocks", "block", "session", "explain", "plan"] = "overview"
    range: Range = "all"
    project: str | None = None  # exactly one, as a report names it; a folder covers those below it too
    by: Grouping = "day"
    at: Annotated[int, Meta(ge=0, le=END_OF_TIME)] = 0  # a time within the block
    can_go_back: bool = False
    from_top: bool = False
    source_is_filter: bool = False  # beside an `account`, it is otherwise only a part of that account's name


class BlocksParams(Params, frozen=True):
    source: str | None = None
    since: date | None = None
    until: date | None = None
    block_start: Hour | None = None
    limit: Annotated[int, Meta(ge=0)] | None = None
    month: str | None = None


class SessionParams(Params, frozen=True):
    id: str | None = None
    folder: str | None = None


class SessionsParams(Params, frozen=True):
    folder: str | None = None
    limit: Annotated[int, Meta(ge=0)] = 100


class DoctorParams(Params, frozen=True):
    folder: str | None = None


class LinkParams(Params, frozen=True):
    pull_request: str | None = None
    folder: str | None = None
    branch: str | None = None
    remove: bool = False


class RefreshParams(Params, frozen=True):
    account: str | None = None


class MachinesParams(Params, frozen=True):
    forget: str | None = None
    remember: str | None = None


class InstallParams(Params, frozen=True):
    target: Literal["claude", "sync"] | None = None
    remove: bool = False
    dry_run: bool = False
    folder: str | None = None
    machine: str | None = None

    def check(self) -> None:
        """Raise BadParameterError for one that the target does not take. The command line has further targets."""
        if self.dry_run and self.target != "claude":
            raise BadParameterError("dryRun", "it is only for claude")
        for name, value in (("folder", self.folder), ("machine", self.machine)):
            if value is not None and (self.target != "sync" or self.remove):
                raise BadParameterError(name, "it is only for setting up sync")
        check_machine_name(self.machine)


def check_machine_name(name: str | None) -> None:
    if name is not None and not (re.match(MACHINE_NAME, name) and valid_text(name) == name):
        rule = "up to 64 characters, with no colon, slash or backslash, and no space at either end"
        raise BadParameterError("machine", f"{name!r} is not a name of {rule}")


ParamsT = TypeVar("ParamsT", bound=Params)


def parse(given: object, kind: type[ParamsT]) -> ParamsT:
    """Raises BadParameterError. Absent, null and [] all mean no parameters; a null value means its default."""
    if given is None or given == []:
        return kind()
    if not isinstance(given, dict):
        raise BadParameterError("params", "expected an object")
    fields = {field.encode_name: field for field in msgspec.structs.fields(kind)}
    values = {}
    for name, value in given.items():
        if value is None or name in ("workDoneToken", "partialResultToken"):
            continue
        if name not in fields:
            raise BadParameterError(name, f"not a parameter; use {', '.join(fields)}")
        try:
            values[fields[name].name] = _checked(name, value, fields[name].type)
        except (ValueError, msgspec.ValidationError) as error:
            raise BadParameterError(name, str(error).replace(" | null`", "`")) from None
    if "since" in values and "until" in values and values["since"] > values["until"]:
        raise BadParameterError("since", f"{values['since']} is after until, {values['until']}")
    return kind(**values)


def in_days(params: ParamsT, now: int, zone: tzinfo) -> ParamsT:
    """Replace a `month` with its days, as far as `since` and `until` allow. Raises BadParameterError."""
    if not isinstance(params, Filters | BlocksParams | PlanParams) or params.month is None:
        return params
    try:
        month = month_named(_month(params.month), periods.local_date(now, zone))
    except ValueError as error:
        raise BadParameterError("month", str(error)) from None
    first, last = _date(month), _date(month, is_end=True)
    if params.since and params.since > last:
        raise BadParameterError("month", f"{month} is before since, {params.since}")
    if params.until and params.until < first:
        raise BadParameterError("month", f"{month} is after until, {params.until}")
    days = {"since": max(first, params.since or first), "until": min(last, params.until or last)}
    return msgspec.structs.replace(params, month=None, **days)


def month_named(name: str, today: date) -> str:
    """Spell `this` or `last` as 2026-11. Any other text stays as it is."""
    days = {"this": today, "last": today.replace(day=1) - timedelta(days=1)}
    return f"{days[name]:%Y-%m}" if name in days else name


def _checked(name: str, value: Any, kind: Any) -> Any:
    if choices := tuple(SOURCES) if name == "source" else choices_of(kind):
        return one_of(choices, value)
    if name in ("since", "until"):
        return _date(value, is_end=name == "until")
    if name == "month":
        return _month(value)
    if name == "need":
        return _percentage(value)
    value = msgspec.convert(value, kind, strict=False)
    if name == "timezone":
        return named_zone(value).key
    if name == "folder":
        if "\0" in to_path(value):
            raise ValueError("a path cannot hold a null character")
        return value
    return valid_text(value) if isinstance(value, str) else value


def _percentage(value: object) -> float:
    number = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?%?", str(value).strip())
    if not number or float(number[1]) > 100:
        raise ValueError(f"{value!r} is not a percentage from 0 to 100, such as 20%")
    return float(number[1])


def _month(value: object) -> str:
    text = str(value).strip().lower()
    if named := re.fullmatch(r"(this|last)(?:[-_ ]?month)?", text):
        return named[1]
    if not (parts := re.fullmatch(_MONTH, text)) or not int(parts[1]) or not 1 <= int(parts[2]) <= 12:
        raise ValueError(f"{value!r} is not a month such as 2026-11, last or this")
    return f"{int(parts[1]):04}-{int(parts[2]):02}"


def _date(value: object, *, is_end: bool = False) -> date:
    """A month stands for its first day, or for its last at the end of a range."""
    parts = re.fullmatch(rf"{_MONTH}(?:[-/.](\d\d?))?|(\d{{4}})(\d\d)(\d\d)", str(value).strip())
    if not parts:
        raise ValueError(f"{value!r} is not a date such as 2026-06-01, or a month such as 2026-06")
    year, month, *day = (int(part) for part in parts.groups() if part)
    stated = date(year, month, day[0] if day else 1)
    if is_end and not day and year in _YEARS:
        stated = periods.last_of_month(stated)
    return min(max(stated, date(_YEARS.start, 1, 2)), date(_YEARS.stop, 1, 1))
