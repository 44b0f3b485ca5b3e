"""Binds a pull request to a branch by hand, and takes that back."""

import os

from msgspec.structs import replace

from burnline import workspace
from burnline.domain import pull_request_names
from burnline.domain.git_facts import USUAL_DEFAULT_BRANCHES
from burnline.domain.model import valid_text
from burnline.domain.pull_request_names import Written
from burnline.errors import CommandError, suggestion
from burnline.ingest.repositories import recognise
from burnline.ledger.connection import writing
from burnline.ledger.places import own_links, repositories
from burnline.ledger.places.own_links import OwnLink
from burnline.ledger.places.repositories import Repository
from burnline.ledger.queries.usage import Selection
from burnline.ledger.store import LedgerError
from burnline.params import BadParameterError, LinkParams
from burnline.render.words import inert
from burnline.results import Linking
from burnline.service.facade import Service
from burnline.service.history import History
from burnline.workspace import Workspace
from burnline.workspace.git import DETACHED
from burnline.workspace.sites import site_of


def link(service: Service, params: LinkParams) -> Linking:
    """Make or remove a link. Text that names no pull request raises BadParameterError."""
    if params.pull_request is None:
        raise BadParameterError("pullRequest", "it is needed")
    if not (written := pull_request_names.read(params.pull_request)) or not written.number:
        raise BadParameterError(
            "pullRequest", f"{params.pull_request!r} is not a pull request: give {pull_request_names.EXAMPLES}"
        )
    try:
        return Linking(True, inert(_apply(service, params, written)))
    except CommandError as error:
        return Linking(False, inert(str(error)))
    except LedgerError as error:
        return Linking(False, inert(f"Nothing was changed, since the ledger cannot be written: {error}"))


def _apply(service: Service, params: LinkParams, written: Written) -> str:
    space, repository = _repository_of(service, params.folder or next(iter(service.folders), None))
    if not (name := written.hosted_as or repository.origin):
        raise CommandError(f"Write the pull request as OWNER/NAME#{written.number}: this repository has no origin.")
    key = f"{name}#{written.number}"

    def earlier_links(history: History) -> list[OwnLink]:
        found = history.shipping().bindings.by_hand(history.projects().namesakes(repository.path))
        return [each for each in found if (each.hosted_as, each.number) == (name, written.number)]

    earlier = service.query(earlier_links)
    at = max([service.clock(), *(each.at + 1 for each in earlier)])  # the newest, even if a clock was set back
    if params.remove:
        if not earlier or max(earlier, key=lambda each: (each.at, each.is_removed)).is_removed:
            raise CommandError(f"{key} is not linked by hand in this project. A link in a log cannot be removed.")
        _store(service, [replace(each, at=at, is_removed=True) for each in earlier])
        return f"The link to {key} is removed."
    branch = service.query(lambda history: _branch(history, space, repository, params.branch))
    url = written.url or next((each.url for each in earlier if each.url), None)
    before = service.query(lambda history: history.shipping().pull_request_of(repository.path, branch))
    done, is_same = f"{key} is linked to the branch {branch}", before and before.key.lower() == key
    if not (before and is_same and before.is_by_hand and written.url in (None, before.url)):
        # A link's time parts it from the one before, so saying it again must not move that.
        _store(service, [OwnLink(repository.id, name, written.number, branch, url, at)])
    if not before or is_same:
        return f"{done}."
    if before.is_by_hand:
        return f"{done}. The work so far stays with {before.key}, unless you remove that link."
    return f"{done}, in place of {before.key}."


def _repository_of(service: Service, folder: str | None) -> tuple[Workspace, Repository]:
    if not folder:
        raise CommandError("Open a folder first: without one, there is no branch to link.")
    space = workspace.resolve(folder)
    if not os.path.isdir(space.folder):
        raise CommandError(f"{space.folder} is not a folder.")
    service.query(lambda _: None, folder)  # which notices a move or a rename first
    if not (found := recognise(service.store.db, site_of(os.path.abspath(space.folder)))):
        raise CommandError(f"{space.folder} is in no git repository.")
    return space, repositories.with_id(service.store.db, found.id) or found


def _branch(history: History, space: Workspace, repository: Repository, given: str | None) -> str:
    """Choose the branch to bind. The default one has to be named, since a slip there would take all its history."""
    current = space.branch()
    if not (branch := given or current) or branch == DETACHED:
        raise CommandError("Switch to its branch, or name that: a pull request needs a branch.")
    defaults = (repository.default_branch,) if repository.default_branch else USUAL_DEFAULT_BRANCHES
    if not given and branch in defaults:
        raise CommandError(f"Switch to the pull request's branch, or name that: {branch} is the default branch.")
    if branch != current and not history.shipping().branch(repository.id, branch).starts:
        used = [*filter(None, history.grouped(Selection(projects=history.projects().own(space)), "branch"))]
        if branch not in used:
            raise CommandError(f"This project has no branch {branch!r}{suggestion(branch, used)}")
    return valid_text(branch)


def _store(service: Service, links: list[OwnLink]) -> None:
    if service.store.obstacle:
        raise CommandError("Nothing was changed, since the ledger cannot be written.")
    with writing(service.store.db, queue=True):
        own_links.record(service.store.db, links)
