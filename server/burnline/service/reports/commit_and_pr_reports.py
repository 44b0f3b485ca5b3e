"""What commits and pull requests cost: their reports, their filters, and a folder's own."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

from msgspec.structs import replace

from burnline.domain import pull_request_names
from burnline.domain.git_facts import Mention
from burnline.domain.model import to_datetime
from burnline.domain.sums import Tally
from burnline.engine.shipping import uncommitted
from burnline.ledger.places import commits, links, repositories
from burnline.ledger.queries import usage
from burnline.ledger.queries.usage import Selection
from burnline.params import BadParameterError, Filters
from burnline.results import CommitRow, Folder, PullRequest, PullRequestReport, PullRequestRow, Report, Row, Totals
from burnline.service.history import History
from burnline.service.reports.bindings import Binding
from burnline.service.reports.commit_filter import of_commit, visiting
from burnline.service.reports.ranking import costliest_first
from burnline.system.paths import comparable
from burnline.workspace import Workspace

_AS_LOGGED = r"(?:(?P<name>.*)#|https?://.*/)(?P<number>\d{1,12})"  # a log can hold any name, and any host's address


def report(
    history: History, selection: Selection, by: Literal["commit", "pullRequest"], limit: int | None, order: str | None
) -> Report:
    history.shipping()
    if by == "commit" or links.are_any(history.db):
        tallies = history.grouped(selection, by)
    else:
        tallies = {None: whole} if (whole := history.total(selection)) != Tally() else {}
    about = _commits(history, tallies) if by == "commit" else _pull_requests(history, selection, tallies)
    facts = {each["key"]: each for each in about.values()}
    sums = Tally.by_key((about[label]["key"], tally) for label, tally in tallies.items())
    if order == "recent":
        keys = sorted(sums, key=lambda key: (key is not None, -(sums[key].last_at or 0), key))
    else:
        keys = [key for key, _ in costliest_first(sums)]
    kind = CommitRow if by == "commit" else PullRequestRow
    rows: list[Row] = [kind.of(sums[key], **facts[key]) for key in keys[:limit]]
    totals, left_out = Totals.of(Tally.sum(sums.values())), len(sums) - len(rows)
    if by == "commit":
        return Report(rows, totals, left_out)
    return PullRequestReport(rows, totals, left_out, [*dict.fromkeys(_unbound(history, selection))])


def _commits(history: History, tallies: Mapping[Any, Tally]) -> dict[Any, dict[str, Any]]:
    projects = history.projects()
    found = dict.fromkeys(tallies, dict.fromkeys(("key", "subject", "at", "project", "branch")))
    for row, key, subject, at, path, branch in commits.described(history.db, [k for k in tallies if type(k) is int]):
        project = path and projects.name_of(path)
        found[row] = {"key": key, "subject": subject, "at": to_datetime(at), "project": project, "branch": branch}
    return found


def _pull_requests(history: History, selection: Selection, tallies: Mapping[Any, Tally]) -> dict[Any, dict[str, Any]]:
    index, selected = history.projects(), {*(selection.projects or ())}
    found = dict.fromkeys(tallies, dict.fromkeys(("key", "url", "last_at", "project", "branch")))
    for key in filter(None, tallies):
        bindings, last_at = bindings_of(history, key), tallies[key].last_at
        project, link = next((each for each in bindings if each.project in selected), bindings[0])
        place = {"project": index.name_of(project), "branch": link.branch}
        found[key] = {"key": key, "url": url_of(bindings), "last_at": last_at and to_datetime(last_at), **place}
    return found


def _unbound(history: History, selection: Selection) -> Iterator[str]:
    """Yield the keys of the pull requests that were created, and yet are bound in no project."""
    index, bindings = history.projects(), history.shipping().bindings
    for name, number, project in usage.created_pull_requests(history.db, selection):
        if name:
            is_bound = bool(bindings.everywhere(index, number, name))
        else:
            is_bound = bool(project and bindings.with_number(index.namesakes(project), number))
        if not is_bound:
            yield f"{name}#{number}"


def bindings_of(history: History, key: str) -> list[Binding]:
    """Find a pull request's branch in each project that names it, the weightiest first."""
    name, _, number = key.rpartition("#")
    return history.shipping().bindings.everywhere(history.projects(), int(number), name)


def url_of(bindings: Sequence[Binding]) -> str | None:
    return next((link.url for _, link in bindings if link.url), None)


def narrowed(history: History, selection: Selection, filters: Filters) -> Selection:
    """Narrow a selection to the commit and pull request that the filters name, or raise BadParameterError."""
    history.shipping()
    if filters.pull_request is not None:
        selection = _of_pull_request(history, selection, filters.pull_request)
    return selection if filters.commit is None else of_commit(history, selection, filters.commit, filters.folder)


def _of_pull_request(history: History, selection: Selection, given: str) -> Selection:
    if not (written := pull_request_names.read(given)) and (parts := re.fullmatch(_AS_LOGGED, given)):
        written = pull_request_names.Written((parts["name"] or given).lower(), int(parts["number"]))
    if not written:
        raise BadParameterError("pullRequest", f"{given!r} is not {pull_request_names.EXAMPLES}")
    found = [
        each
        for each in history.shipping().bindings.everywhere(history.projects(), written.number)
        if written.hosted_as in (None, each.link.hosted_as.lower()) or each.link.url == given
    ]
    found = [each for each in found if each.project in (selection.projects or ())] or found
    if len(keys := sorted({link.key for _, link in found})) != 1 and given not in keys:
        reason = f"could be {' or '.join(keys)}" if keys else "is linked to no branch; `burnline link` does that"
        raise BadParameterError("pullRequest", f"{given!r} {reason}")
    return of_key(history, selection, given if given in keys else keys[0])


def of_key(history: History, selection: Selection, key: str) -> Selection:
    """Narrow a selection to a pull request's work, in all clones that name it."""
    found = bindings_of(history, key)
    projects, branches = [project for project, _ in found], [link.branch or "" for _, link in found]
    return replace(visiting(history, selection, projects, branches), pull_request=key)


def pull_request_of(history: History, space: Workspace, branch: str | None) -> tuple[Mention, Selection] | None:
    """Find the pull request of a folder's branch, and the selection of its work in all clones."""
    projects = history.projects().own(space)
    if not (projects and branch and (link := history.shipping().pull_request_of(projects[0], branch))):
        return None
    return replace(link, url=url_of(bindings_of(history, link.key))), of_key(history, Selection(), link.key)


def add_to(folder: Folder, history: History, space: Workspace) -> None:
    if found := pull_request_of(history, space, folder.branch):
        folder.pull_request = PullRequest(found[0].key, found[0].url, Totals.of(history.total(found[1])))
    here = (each.id for each in repositories.known(history.db) if comparable(each.path) == comparable(folder.project))
    if folder.branch and (ends := [end for each in here for end in _last_change(history, each, folder.branch)]):
        selection = Selection(projects=history.projects().own(space), visitors_of=(folder.branch,), since=max(ends))
        folder.uncommitted = Totals.of(history.total(replace(selection, commits=(uncommitted(folder.branch),))))
        folder.tracks_commits = True


def _last_change(history: History, repository: int, branch: str) -> list[int]:
    """Find when a branch's uncommitted work begins, if it has a reflog."""
    past = history.shipping().branch(repository, branch)
    return [past.uncommitted_since] if past.commits.changes else []
