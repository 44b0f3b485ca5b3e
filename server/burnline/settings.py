"""Every setting, with its default. docs/settings.md describes them."""

from typing import Annotated

from msgspec import Meta, Struct, field

Hour = Annotated[int, Meta(ge=0, le=23)]
Percent = Annotated[float, Meta(gt=0, le=1000)]
Dollars = Annotated[float, Meta(ge=0, le=1e9)]

TEMPLATE_FIELDS = (
    "source",
    "cost",
    "tokens",
    "left",
    "reset",
    "today",
    "project",
    "projectCost",
    "branch",
    "branchCost",
    "sessionCost",
)


class Section(Struct, frozen=True, rename="camel", forbid_unknown_fields=True):
    pass


class OwnPrice(Section, frozen=True):
    """Dollars per million tokens, and per thousand searches."""

    input: Dollars
    output: Dollars
    cache_read: Dollars | None = None
    cache_write_5m: Dollars | None = field(default=None, name="cacheWrite5m")
    cache_write_1h: Dollars | None = field(default=None, name="cacheWrite1h")
    search: Dollars = 0.0


class Settings(Section, frozen=True):
    timezone: str | None = None
    block_start: Hour | None = None
    status_template: str = "{source} {cost} · {left} · {branch} {branchCost}"
    roots: dict[str, list[str]] = {}
    poll: bool = False
    progress_status: bool = False
    prices: dict[str, OwnPrice] = {}
