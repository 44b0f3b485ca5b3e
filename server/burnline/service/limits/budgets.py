"""How much of each budget is spent."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from burnline.domain import periods
from burnline.domain.model import END_OF_TIME, to_datetime, valid_text
from burnline.domain.sums import Tally
from burnline.engine import budgets, limits
from burnline.ledger.queries.usage import Selection
from burnline.results import Budget
from burnline.service.history import History
from burnline.service.moment import Moment
from burnline.settings import BudgetRule, Settings
from burnline.workspace import Workspace
from burnline.workspace.coverage import with_links_resolved


class _Match(NamedTuple):
    selection: Selection
    project: str | None = None
    branch: str | None = None


def spending(
    history: History, settings: Settings, moment: Moment, spaces: Sequence[Workspace], blocks: Sequence[Selection]
) -> list[Budget]:
    """Budgets without a pattern, and those whose pattern matches an open folder."""
    found = []
    for rule in settings.budgets:
        for selection, project, branch in _matches(history, rule, spaces):
            spans = _spans(rule, moment, blocks)
            tally = Tally.sum(history.total(_in_place(span, selection)) for span in spans)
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
                billed_usd=round(tally.billed, 8),
                resets_at=to_datetime(end).replace(microsecond=0) if end < END_OF_TIME else None,
                last_spent_at=to_datetime(tally.last_at) if tally.last_at else None,
                severity=limits.severity(percent, settings),
                pull_request=selection.pull_request,
            )
            found.append(budget)
    return found


def _matches(history: History, rule: BudgetRule, spaces: Sequence[Workspace]) -> list[_Match]:
    if (rule.project, rule.branch, rule.pull_request) == (None, None, None):
        return [_Match(Selection())]
    spellings = {rule, replace(rule, project=rule.project and with_links_resolved(rule.project))}
    matches = (
        _match(history, rule, space)
        for space in spaces
        if any(budgets.applies(each, space.project, space.branch()) for each in spellings)
    )
    return [*dict.fromkeys(filter(None, matches))]


def _match(history: History, rule: BudgetRule, space: Workspace) -> _Match | None:
    project, branch = valid_text(space.project), space.branch()
    if rule.pull_request is None:
        branch = None if rule.branch is None else branch
        return _Match(Selection(projects=history.projects().own(space), branch=branch), project, branch)
    from burnline.service.reports.commit_and_pr_reports import pull_request_of

    found = pull_request_of(history, space, branch)
    if not found or not budgets.names_pull_request(rule.pull_request, found[0]):
        return None
    return _Match(found[1], project, branch)


def _in_place(span: Selection, place: Selection) -> Selection:
    return replace(
        span,
        projects=place.projects,
        branch=place.branch,
        visitors_of=place.visitors_of,
        pull_request=place.pull_request,
    )


def _spans(rule: BudgetRule, moment: Moment, blocks: Sequence[Selection]) -> Sequence[Selection]:
    if rule.period == "block":
        return blocks
    if rule.period == "total":
        return [Selection()]
    _, since, until = periods.period_of(rule.period, moment.now, moment.zone)
    return [Selection(since=since, until=until)]
