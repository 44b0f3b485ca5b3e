"""Numbers, times and names in the form that people read."""

import math
import os
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, tzinfo

from burnline.domain.model import DAY, HOUR, MINUTE, valid_text
from burnline.render import currency
from burnline.results import Budget, Totals
from burnline.system.paths import base_name as base_name

API_PRICES = "Costs are at API prices; a subscription is not billed this way."
ALL_BILLED = "These costs are billed: they are from an API key or extra usage."
UNPRICED_ADVICE = "Run `burnline prices --update`, or add the model under [prices] in config.toml."
WEIGHTED = "Weighted tokens count Opus models five times, as they use a limit up faster."
LOWER_BOUND = "≥ marks a lower bound: an agent does not log all of that usage."
NONE = "(none)"

# Control characters, line separators, and the marks that reorder text.
_UNPRINTABLE = "[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]"


def printable(text: str) -> str:
    """Spell out what a terminal or editor would act on."""
    if text.isprintable():
        return text
    return re.sub(_UNPRINTABLE, lambda match: match[0].encode("unicode_escape").decode(), valid_text(text))


def inert(text: str) -> str:
    """For messages, in which VS Code runs `[a](command:b)` as a link and knows no escape. The break is invisible."""
    return printable(text).replace("](", "]\u200b(")


def dollars(usd: float) -> str:
    """Write an amount of dollars in the user's currency."""
    return f"<{currency.written(currency.least())}" if _is_too_small(usd) else currency.written(currency.local(usd))


def _is_too_small(usd: float) -> bool:
    return 0 < currency.local(usd) < currency.least() / 2


def round_dollars(usd: float) -> str:
    """Like `dollars`, but a whole amount has no decimals."""
    return dollars(usd).removesuffix("." + "0" * currency.decimals())


def money_ticks(highest_usd: float) -> tuple[float, list[str]]:
    """Give the top of an axis in dollars, and the labels of its even steps from 0, which are round in the currency."""
    rough = max(currency.local(highest_usd or 1), 4 * currency.least()) / 4
    magnitude = 10.0 ** math.floor(math.log10(rough))
    step = next(magnitude * factor for factor in (1, 2, 5, 10) if magnitude * factor >= rough)
    count = max(1, math.ceil(4 * rough / step - 1e-9))

    def label(amount: float) -> str:
        if amount >= 10_000:
            return currency.symbol() + tokens(amount)
        return currency.written(amount, None if step < 1 else 0)

    return count * step / currency.local(1), [label(number * step) for number in range(count + 1)]


def exchange_rate() -> str:
    """The note that gives the user's rate. It is empty without one."""
    if not (own := currency.chosen()):
        return ""
    rate = f"{own.per_usd:,.10f}".rstrip("0").rstrip(".")
    return f"Amounts are at your rate of {own.symbol}{rate} to the US dollar."


def about(usd: float) -> str:
    """An estimate. One that is under a cent needs no second mark."""
    return dollars(usd) if _is_too_small(usd) else f"~{dollars(usd)}"


def at_least(totals: Totals | Budget) -> str:
    """The mark before a figure that takes in an agent which does not log all of its usage."""
    return "≥" if totals.lower_bound_requests else ""


def priced_part(totals: Totals) -> str:
    mark = at_least(totals)
    return mark + dollars(0 if mark and _is_too_small(totals.cost_usd) else totals.cost_usd)


def who_pays(sums: Iterable[Totals], covered: str = API_PRICES) -> str:
    """The note below some costs. `covered` is for those that a plan pays, or may pay."""
    return f"{_payer(sums, covered)} {exchange_rate()}".strip()


def _payer(sums: Iterable[Totals], covered: str) -> str:
    costs = [totals for totals in sums if totals.cost_usd]
    if not any(totals.billed_usd for totals in costs):
        return covered
    if all(math.isclose(totals.billed_usd, totals.cost_usd, abs_tol=1e-6) for totals in costs):
        return ALL_BILLED
    part = dollars(costs[0].billed_usd) if len(costs) == 1 else "Some"
    return f"{part} of this is billed, for an API key or extra usage. What a plan covers is at API prices."


def cost(totals: Totals) -> str:
    if totals.tokens.total and not totals.requests and not totals.cost_usd:  # a rest, of a model with no price
        return "unpriced"
    if not totals.unpriced_requests:
        return priced_part(totals)
    return f"{priced_part(totals)} + unpriced" if totals.cost_usd else "unpriced"


def cost_cell(totals: Totals) -> str:
    """For a table, under which a note explains the `+`."""
    return f"{priced_part(totals)}+" if totals.unpriced_requests and totals.cost_usd else cost(totals)


def short_cost(totals: Totals) -> str:
    """`+` stands for requests with no price."""
    if totals.unpriced_requests and not totals.cost_usd:
        return "unpriced"
    local = currency.local(totals.cost_usd)
    amount = at_least(totals) + currency.written(local, 0) if local >= 1000 else priced_part(totals)
    return f"{amount}+" if totals.unpriced_requests else amount


def tokens(count: float) -> str:
    for size, suffix in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")):
        if count >= size * 0.9995:
            return f"{count / size:.{1 if count < 99.95 * size else 0}f}{suffix}"
    return f"{count:.0f}"


def percent(value: float) -> str:
    """Rounded down, so that a level is never shown before it is reached."""
    return f"{int(value + 1e-9)}%"


def level(used: float, remaining: bool) -> str:
    """How full a limit is. The two ways to say it add up to 100."""
    return f"{max(0, 100 - int(used + 1e-9))}% left" if remaining else percent(used)


def share(part: float, whole: float) -> str:
    return "<1%" if 0 < part < whole / 200 else f"{part / (whole or 1):.0%}"


def meter(share: float, cells: int) -> str:
    full = round(cells * min(1.0, max(0.0, share)))
    return "█" * full + "░" * (cells - full)


def bar(share: float, cells: int) -> str:
    full, eighths = divmod(round(8 * cells * share), 8)
    return "█" * full + " ▏▎▍▌▋▊▉"[eighths].strip()


def sparkline(values: Sequence[float]) -> str:
    """The lowest mark is kept for zero."""
    top = max(values) or 1
    return "".join("▁▂▃▄▅▆▇█"[math.ceil(7 * (value / top))] for value in values)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(milliseconds: int) -> str:
    days, rest = divmod(max(0, milliseconds), DAY)
    hours, minutes = rest // HOUR, rest % HOUR // MINUTE
    if days:
        return f"{days}d{hours}h"
    return f"{hours}h{minutes:02}m" if hours else f"{minutes}m"


def rough_duration(milliseconds: int) -> str:
    """In its largest unit only."""
    size, unit = (DAY, "d") if milliseconds >= DAY else (HOUR, "h") if milliseconds >= HOUR else (MINUTE, "m")
    return f"{milliseconds // size}{unit}"


def clock(moment: datetime, zone: tzinfo) -> str:
    return f"{moment.astimezone(zone):%H:%M}"


def month_and_day(day: date) -> str:
    return f"{day:%b} {day.day}"


def day_and_clock(moment: datetime, zone: tzinfo) -> str:
    return f"{moment.astimezone(zone):%Y-%m-%d %H:%M}"


def short_path(path: str) -> str:
    home = os.path.expanduser("~").rstrip(os.sep)
    return "~" + path.removeprefix(home) if home and (path + os.sep).startswith(home + os.sep) else path


def clipped(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
