"""Every setting, with its default. docs/reference/settings.md describes them."""

from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from burnline.domain.model import MACHINE_NAME

Hour = Annotated[int, Meta(ge=0, le=23)]
Percent = Annotated[float, Meta(gt=0, le=1000)]
Dollars = Annotated[float, Meta(ge=0, le=1e9)]
SomeDollars = Annotated[float, Meta(ge=1e-6, le=1e9)]
Folder = Annotated[str, Meta(pattern=r"^(~|[/\\]|[a-zA-Z]:[/\\])")]
Url = Annotated[str, Meta(pattern=r"^https?://[^\s/]\S*$")]
MachineName = Annotated[str, Meta(pattern=MACHINE_NAME)]
Symbol = Annotated[str, Meta(pattern=r"^[^\s\d]\D{0,11}$")]  # a digit would read as part of the amount
PullRequestPattern = Annotated[str, Meta(pattern=r"[#*]|^\d+$")]  # nothing else could match

TEMPLATE_FIELDS = (
    "limit",
    "warning",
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
    "account",
    "usage",
    "countdown",
    "week",
    "alert",
    "here",
    "hereAlert",
    "context",
)
LIMIT_TEMPLATE = "{account} {usage} · {countdown} · {week} · {alert}"
BRANCH_TEMPLATE = "{here} · {hereAlert}"
DEFAULT_TEMPLATE = f"{LIMIT_TEMPLATE} · {BRANCH_TEMPLATE}"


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


class BudgetRule(Section, frozen=True):
    period: Literal["block", "day", "week", "month", "total"]
    usd: SomeDollars
    project: str | None = None
    branch: str | None = None
    pull_request: PullRequestPattern | None = None


class Currency(Section, frozen=True):
    symbol: Symbol
    per_usd: Annotated[float, Meta(ge=1e-9, le=1e9)]


class Webhook(Section, frozen=True):
    kind: Literal["discord", "slack"]
    url: Url

    def __repr__(self) -> str:
        return f"Webhook({self.kind})"  # the URL is a secret


class Settings(Section, frozen=True):
    timezone: str | None = None
    block_start: Hour | None = None
    status_template: str = DEFAULT_TEMPLATE
    roots: dict[str, list[str]] = {}
    poll: bool = False
    progress_status: bool = False
    prices: dict[str, OwnPrice] = {}
    prices_url: Url | None = None
    warning_percent: Percent = 75
    critical_percent: Percent = 90
    block_limit_usd: SomeDollars | None = None
    budgets: list[BudgetRule] = []
    alerts: bool = True
    webhooks: list[Webhook] = []
    cooldown_minutes: Annotated[float, Meta(ge=0, le=600)] = 1
    refresh_minutes: Annotated[int, Meta(ge=15, le=10_000)] | None = None
    claude_command: str | None = None
    project_aliases: dict[str, Folder] = {}
    accounts: dict[str, list[Folder]] = {}
    cache_alert_usd: Dollars | None = None
    show_remaining: bool = False
    sync_folder: Folder | None = None
    machine: MachineName | None = None
    plan_fees: dict[str, Dollars] = {}
    currency: Currency | None = None
