"""What commits and pull requests cost: their reports, their filters, and a folder's own."""

import re
from collections.abc import Mapping
from typing import Any, Literal

from msgspec.structs import replace

from burnline.domain.git_facts import Mention
from burnline.domain.model import to_datetime
from burnline.domain.sums import Tally
from burnline.engine.shipping import uncommitted
from burnline.ledger.places import commits, links, repositories
from burnline.ledger.queries.usage import Selection
from burnline.params import BadParameterError, Filters
from burnline.results import CommitRow, Folder, PullRequest, PullRequestRow, Report, Row, Totals
from burnline.service.history import History
from burnline.service.reports.commit_filter import of_commit, visiting
from burnline.service.reports.ranking import costliest_first
from burnline.system.paths import comparable
from burnline.workspace import Workspace

_PULL_REQUEST = r"(?:(?P<name>.*)#|(?P<url>https?://.*/))?(?P<number>\d{1,12})"


def report(
    history: History, selection: Selection, by: Literal["commit", "pullRequest"], limit: int | None, order: str | None
) -> Report:
    history.shipping()
    if by == "commit" or links.are_any(history.db):
        tallies = history.grouped(selection, by)
    else:
        tallies = {None: whole} if (whole := history.total(selection)) != Tally() else {}
    about = _commits(history, tallies) if by == "commit" else _pull_requests(history, tallies)
    facts = {each["key"]: each for each in about.values()}
    sums = Tally.by_key((about[label]["key"], tally) for label, tally in tallies.items())
    if order == "recent":
        keys = sorted(sums, key=lambda key: (key is not None, -(sums[key].last_at or 0), key))
    else:
        keys = [key for key, _ in costliest_first(sums)]
    kind = CommitRow if by == "commit" else PullRequestRow
    rows: list[Row] = [kind.of(sums[key], **facts[key]) for key in keys[:limit]]
    return Report(rows, Totals.of(Tally.sum(sums.values())), len(sums) - len(rows))


def _commits(history: History, tallies: Mapping[Any, Tally]) -> dict[Any, dict[str, Any]]:
    projects = history.projects()
    found = dict.fromkeys(tallies, dict.fromkeys(("key", "subject", "at", "project", "branch")))
    for row, key, subject, at, path, branch in commits.described(history.db, [k for k in tallies if type(k) is int]):
        project = path and projects.name_of(path)
        found[row] = {"key": key, "subject": subject, "at": to_datetime(at), "project": project, "branch": branch}
    return found


def _pull_requests(history: History, tallies: Mapping[Any, Tally]) -> dict[Any, dict[str, Any]]:
    projects, named = history.projects(), history.shipping().named
    found = dict.fromkeys(tallies, dict.fromkeys(("key", "url", "last_at", "project", "branch")))
    for key in filter(None, tallies):
        (project, link), last_at = named[key], tallies[key].last_at
        place = {"project": projects.name_of(project), "branch": link.branch}
        found[key] = {"key": key, "url": link.url, "last_at": last_at and to_datetime(last_at), **place}
    return found


def narrowed(history: History, selection: Selection, filters: Filters) -> Selection:
    """Narrow a selection to the commit and pull request that the filters name, or raise BadParameterError."""
    history.shipping()
    if filters.pull_request is not None:
        selection = _of_pull_request(history, selection, filters.pull_request)
    return selection if filters.commit is None else of_commit(history, selection, filters.commit)


def _of_pull_request(history: History, selection: Selection, given: str) -> Selection:
    if not (parts := re.fullmatch(_PULL_REQUEST, given)):
        raise BadParameterError("pullRequest", f"{given!r} is not one such as acme/app#42, 42 or its address")
    number, index, shipping = int(parts["number"]), history.projects(), history.shipping()
    found = [
        (project, link)
        for project in links.projects_naming(history.db, number)
        for bound in shipping.bound(index.namesakes(project)).values()
        for link in bound
        if link.number == number
        and (link.url == given if parts["url"] else parts["name"] in (None, "", link.hosted_as))
    ]
    found = [(project, link) for project, link in found if project in (selection.projects or ())] or found
    if len(keys := sorted({link.key for _, link in found})) != 1:
        reason = f"could be {' or '.join(keys)}" if keys else "is linked to no branch in Claude Code's logs"
        raise BadParameterError("pullRequest", f"{given!r} {reason}")
    projects, branches = [project for project, _ in found], [link.branch or "" for _, link in found]
    return replace(visiting(history, selection, projects, branches), pull_request=keys[0])


def pull_request_of(history: History, space: Workspace, branch: str | None) -> tuple[Mention, Selection] | None:
    """Find the pull request of a folder's branch, and the selection of its work."""
    projects = history.projects().own(space)
    if not (projects and branch and (link := history.shipping().pull_request_of(projects[0], branch))):
        return None
    return link, Selection(projects=projects, visitors_of=(branch,), pull_request=link.key)


def add_to(folder: Folder, history: History, space: Workspace) -> None:
    if found := pull_request_of(history, space, folder.branch):
        folder.pull_request = PullRequest(found[0].key, found[0].url, Totals.of(history.total(found[1])))
    here = (each.id for each in repositories.known(history.db) if comparable(each.path) == comparable(folder.project))
    if folder.branch and (ends := [end for each in here for end in _last_change(history, each, folder.branch)]):
        selection = Selection(projects=history.projects().own(space), visitors_of=(folder.branch,), since=max(ends))
        folder.uncommitted = Totals.of(history.total(replace(selection, commits=(uncommitted(folder.branch),))))
        folder.tracks_commits = True


def _last_change(history: History, repository: int, branch: str) -> list[int]:
    """Find when a branch's uncommitted work begins. Before a first commit, what was taken along can be of any time."""
    changes, labels = history.shipping().branch(repository, branch).commits
    return [0 if labels[-2] is None else changes[-1]] if changes else []
