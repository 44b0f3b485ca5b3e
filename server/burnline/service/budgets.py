"""How much of each budget is spent."""

from collections.abc import Sequence

from msgspec.structs import replace

from burnline import periods
from burnline.engine import budgets, limits
from burnline.ledger.queries.usage import Selection
from burnline.model import END_OF_TIME, to_datetime, valid_text
from burnline.results import Budget
from burnline.service.history import History
from burnline.service.moment import Moment
from burnline.settings import BudgetRule, Settings
from burnline.sums import Tally
from burnline.workspace import Workspace
from burnline.workspace.coverage import with_links_resolved


def spending(
    history: History, settings: Settings, moment: Moment, spaces: Sequence[Workspace], blocks: Sequence[Selection]
) -> list[Budget]:
    """Budgets without a pattern, and those whose pattern matches an open folder."""
    found = []
    for rule in settings.budgets:
        for project, branch, projects in _matches(history, rule, spaces):
            spans = _spans(rule, moment, blocks)
            tally = Tally.sum(history.total(replace(span, projects=projects, branch=branch)) for span in spans)
            end = min((span.until for span in spans), default=END_OF_TIME)
            percent = round(100 * tally.cost / rule.usd, 6)
            budget = Budget(
                project=project,
                branch=branch,
                period=rule.period,
                usd=rule.usd,
                spent_usd=round(tally.cost, 8),
                used_percent=percent,
                unpriced_requests=tally.unpriced,
                lower_bound_requests=tally.lower_bounds,
                resets_at=to_datetime(end).replace(microsecond=0) if end < END_OF_TIME else None,
                last_spent_at=to_datetime(tally.last_at) if tally.last_at else None,
                severity=limits.severity(percent, settings),
            )
            found.append(budget)
    return found


def _matches(
    history: History, rule: BudgetRule, spaces: Sequence[Workspace]
) -> list[tuple[str | None, str | None, tuple[str, ...] | None]]:
    if rule.project is None and rule.branch is None:
        return [(None, None, None)]
    spellings = {rule, replace(rule, project=rule.project and with_links_resolved(rule.project))}
    matches = (
        (valid_text(space.project), None if rule.branch is None else space.branch(), history.projects().own(space))
        for space in spaces
        if any(budgets.applies(each, space.project, space.branch()) for each in spellings)
    )
    return [*dict.fromkeys(matches)]


def _spans(rule: BudgetRule, moment: Moment, blocks: Sequence[Selection]) -> Sequence[Selection]:
    if rule.period == "block":
        return blocks
    if rule.period == "total":
        return [Selection()]
    _, since, until = periods.period_of(rule.period, moment.now, moment.zone)
    return [Selection(since=since, until=until)]
