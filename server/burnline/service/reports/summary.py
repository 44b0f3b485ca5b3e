"""Gathers what one branch, pull request or commit has cost."""

from msgspec.structs import replace

from burnline import workspace
from burnline.domain.sums import Tally
from burnline.engine.shipping import uncommitted
from burnline.ledger.queries import usage
from burnline.ledger.queries.usage import Selection
from burnline.params import Filters, SummaryParams
from burnline.render.documents import summary as rendered
from burnline.results import CommitRow, PullRequest, Summary, Totals
from burnline.service.facade import Service
from burnline.service.history import History
from burnline.service.moment import Moment
from burnline.service.reports import commit_and_pr_reports, reports

_SESSIONS = 10


def summary(service: Service, params: SummaryParams) -> Summary:
    folder, moment = params.folder or next(iter(service.folders), None), service.moment(params)
    service.follow_commits()
    result = service.query(lambda history: _gather(history, replace(params, folder=folder), moment), params.folder)
    return replace(result, markdown=rendered.for_pasting(result))


def _gather(history: History, params: SummaryParams, moment: Moment) -> Summary:
    history.shipping()
    selection, branch = _select(history, params, moment)
    by_commit = commit_and_pr_reports.report(history, selection, "commit", None, "recent")
    commits = [row for row in reversed(by_commit.rows) if isinstance(row, CommitRow) and row.has_usage]
    pull_request, branches = None, {branch}  # each clone can have a name of its own for a pull request's branch
    if selection.pull_request:
        bindings = commit_and_pr_reports.bindings_of(history, selection.pull_request)
        pull_request = PullRequest(selection.pull_request, commit_and_pr_reports.url_of(bindings), by_commit.totals)
        branch, branches = branch or bindings[0].link.branch, {link.branch for _, link in bindings}
    elif params.commit and commits:
        branch, branches = commits[0].branch, {commits[0].branch}
    elsewhere = (sums for name, sums in usage.grouped(history.db, selection, "branch").items() if name not in branches)
    tips = tuple(map(uncommitted, sorted(filter(None, branches))))
    after_last = history.total(replace(selection, commits=tips)) if tips and not params.commit else Tally()
    sessions = usage.grouped(history.db, selection, "session")
    sessions = {key: tally for key, tally in sessions.items() if Totals.of(tally).has_usage}
    return Summary(
        branch=branch,
        pull_request=pull_request,
        commit=params.commit and (commits[0].key if commits else params.commit),
        totals=by_commit.totals,
        taken_along=Totals.of(Tally.sum(elsewhere) if branch else Tally()),
        uncommitted=Totals.of(after_last),
        commits=sorted(commits, key=lambda row: (row.key is None, row.at)),
        sources=[row for row in reports.report(history, selection, "source", moment.zone).rows if row.has_usage],
        models=reports.model_rows(history, selection)[0],
        sessions=[*reports.ranked_sessions(history, sessions, _SESSIONS)],
        session_count=len(sessions),
    )


def _select(history: History, params: SummaryParams, moment: Moment) -> tuple[Selection, str | None]:
    if params.commit is not None or params.pull_request is not None:
        # The folder only tells apart the pull requests of one number.
        named = Filters(commit=params.commit, pull_request=params.pull_request)
        here = reports.select(history, replace(named, folder=params.folder), moment.zone)
        if here.pull_request and params.commit is None:
            return commit_and_pr_reports.of_key(history, Selection(), here.pull_request), None
        return here if here.projects else reports.select(history, named, moment.zone), None
    if not params.folder:
        return Selection(projects=()), params.branch
    space = workspace.resolve(params.folder)
    branch = params.branch or space.branch()
    found = commit_and_pr_reports.pull_request_of(history, space, branch)
    return found[1] if found else Selection(projects=history.projects().own(space), branch=branch), branch
