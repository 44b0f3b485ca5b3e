"""Claude's limits, from the three places where Claude Code leaves them: messages, its status line and its cache."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta, tzinfo

import msgspec
from msgspec import Struct, field

from burnline.domain.model import FIVE_HOUR_MINUTES, MINUTE, WEEK_MINUTES, Reading, to_instant
from burnline.domain.values import instant, readings
from burnline.sources.decoding import Count, Name, Time, decode_leniently
from burnline.system.zones import named_zone, system_zone

SOURCE = "claude"

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_EPOCH = r"(?i)limit reached\|(\d{10,13})\b"
_RESET = rf"""(?ix)
    resets?\s+(?:(?:at|on)\s+)?
    (?:(?P<month>{"|".join(_MONTHS)})[a-z]*\s+(?P<day>\d\d?)(?:,?\s+\d{{4}})?,?\s+(?:at\s+)?)?
    (?P<hour>\d\d?)(?=:|\s?[ap]m)(?::(?P<minute>\d\d))?\s?(?P<half>[ap]m)?
    (?:\s*\((?P<zone>[\w/+-]{{1,60}})\))?
"""
_ONE_MODEL = r"(?i)\b(opus|sonnet|haiku|fable)(?: weekly)? limit"
_MODEL_OF_TYPE = {f"seven_day_{name.lower()}": name for name in ("Opus", "Sonnet", "Haiku", "Fable")}
_MODEL_OF_TYPE["seven_day_overage_included"] = "Fable"
_LONGEST_MESSAGE = 1000


class Quota(Struct, rename="camel", gc=False):
    status: str | None = None
    resets_at: Time = None
    rate_limit_type: Name | None = None


def from_message(root: str, at: int, quota: Quota | None, text: str) -> list[Reading]:
    """Take a message that refuses a request as a reading of 100%."""
    text = text[:_LONGEST_MESSAGE]
    rejected = quota if quota and quota.status == "rejected" else Quota()
    reset = instant(rejected.resets_at) or _reset_in(text, at)
    if reset is None:
        return []
    named = re.search(_ONE_MODEL, text)
    model = named[1].title() if named else None
    if (kind := rejected.rate_limit_type) == "five_hour":
        minutes = FIVE_HOUR_MINUTES
    elif kind and kind.startswith("seven_day"):
        minutes, model = WEEK_MINUTES, model or _MODEL_OF_TYPE.get(kind)
        if not model and kind != "seven_day":  # some other part of the week's allowance
            return []
    elif kind or reset - at > WEEK_MINUTES * MINUTE:  # a limit on spending, whose window is not known
        return []
    elif reset - at <= FIVE_HOUR_MINUTES * MINUTE and "week" not in text.lower():
        minutes = FIVE_HOUR_MINUTES
    else:
        minutes = WEEK_MINUTES
    return readings(SOURCE, root, model, minutes, 100.0, reset, at)


def _reset_in(text: str, at: int) -> int | None:
    if epoch := re.search(_EPOCH, text):
        return instant(epoch[1])
    if "limit" not in text.lower() or not (told := re.search(_RESET, text)):
        return None
    hour = int(told["hour"])
    if told["half"]:
        hour = hour % 12 + (12 if told["half"].lower() == "pm" else 0)
    try:
        zone = named_zone(told["zone"]) if told["zone"] else system_zone()
        clock = time(hour, int(told["minute"] or 0))
        days = _possible_days(told, at, zone)
        resets = [to_instant(datetime.combine(day, clock.replace(fold=fold), zone)) for day in days for fold in (0, 1)]
    except (ValueError, OverflowError, OSError):
        return None
    # A message in the very minute of its reset does not mean the same time tomorrow.
    return min((reset for reset in resets if reset > at - MINUTE), default=None)


def _possible_days(told: re.Match[str], at: int, zone: tzinfo) -> list[date]:
    today = datetime.fromtimestamp(at / 1000, zone).date()
    if not told["month"]:
        return [today, today + timedelta(days=1)]
    month = _MONTHS.index(told["month"].lower()) + 1
    return [date(today.year + (month < today.month), month, int(told["day"]))]


class Used(Struct):
    used_percentage: float | None = None
    resets_at: Time = None


class RateLimits(Struct):
    five_hour: Used | None = None
    seven_day: Used | None = None


class Named(Struct):
    display_name: Name | None = None
    id: Name | None = None


class Folders(Struct):
    current_dir: Name | None = None


class _Prompt(Struct):
    input_tokens: Count = 0
    cache_read_input_tokens: Count = 0
    cache_creation_input_tokens: Count = 0


class Fullness(Used):
    context_window_size: Count = 0
    current_usage: _Prompt | None = None

    @property
    def tokens(self) -> int:
        """The size of the context, or 0 if it is not told."""
        return sum(msgspec.structs.astuple(self.current_usage)) if self.current_usage else 0


class Cost(Struct):
    total_cost_usd: float | None = None


class StatusLineInput(Struct):
    session_id: Name | None = None
    transcript_path: Name | None = None
    cwd: Name | None = None
    workspace: Folders = field(default_factory=Folders)
    model: Named = field(default_factory=Named)
    context_window: Fullness = field(default_factory=Fullness)
    rate_limits: RateLimits = field(default_factory=RateLimits)
    cost: Cost = field(default_factory=Cost)

    def readings(self, root: str, now: int) -> Iterator[Reading]:
        limits, reporter = self.rate_limits, self.session_id or "unknown session"
        for minutes, used in ((FIVE_HOUR_MINUTES, limits.five_hour), (WEEK_MINUTES, limits.seven_day)):
            if used:
                reset = instant(used.resets_at)
                yield from readings(SOURCE, root, None, minutes, used.used_percentage, reset, now, reporter)


def from_status_line(data: bytes) -> StatusLineInput:
    return decode_leniently(data, StatusLineInput)


class Utilized(Struct):
    utilization: float | None = None
    resets_at: Time = None


class LimitScope(Struct):
    model: Named = field(default_factory=Named)


class ScopedLimit(Struct):
    kind: str | None = None
    percent: float | None = None
    resets_at: Time = None
    scope: LimitScope = field(default_factory=LimitScope)


class Utilization(Struct):
    five_hour: Utilized = field(default_factory=Utilized)
    seven_day: Utilized = field(default_factory=Utilized)
    limits: list[ScopedLimit] = []


class CachedUsage(Struct, rename="camel"):
    fetched_at_ms: Time = None
    utilization: Utilization = field(default_factory=Utilization)


class AccountFile(Struct, rename="camel"):
    """The file also holds account details. They are skipped without being decoded."""

    cached_usage_utilization: msgspec.Raw = msgspec.Raw(b"null")


def from_account_file(root: str, text: str) -> Iterator[Reading]:
    try:
        account = msgspec.json.decode(text, type=AccountFile)
    except (ValueError, RecursionError, msgspec.DecodeError):  # caught in the middle of a write
        return
    cached = decode_leniently(bytes(account.cached_usage_utilization), CachedUsage)
    at, usage = instant(cached.fetched_at_ms), cached.utilization
    for minutes, used in ((FIVE_HOUR_MINUTES, usage.five_hour), (WEEK_MINUTES, usage.seven_day)):
        yield from readings(SOURCE, root, None, minutes, used.utilization, instant(used.resets_at), at)
    for limit in usage.limits:
        if limit.kind == "weekly_scoped" and (model := limit.scope.model.display_name):
            reset = instant(limit.resets_at) or instant(usage.seven_day.resets_at)
            yield from readings(SOURCE, root, model, WEEK_MINUTES, limit.percent, reset, at)
