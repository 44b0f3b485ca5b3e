"""Narrows a selection to the work that went into one commit."""

import os
import re
from collections.abc import Iterable

from msgspec.structs import replace

from burnline.engine.shipping import Label
from burnline.ledger.places import commits
from burnline.ledger.queries.usage import Selection
from burnline.params import BadParameterError
from burnline.service.history import History
from burnline.workspace import git_program, name_elsewhere, revisions, to_path
from burnline.workspace.patience import patiently
from burnline.workspace.sites import site_of

_COMMIT = r"[0-9a-f]{4,64}"


def of_commit(history: History, selection: Selection, given: str, folder: str | None = None) -> Selection:
    """Narrow a selection to a commit, by an id that it has or had, or by its place below a folder's HEAD."""
    prefix = _in_folder(given, folder) if re.fullmatch(revisions.REVISION, given) else given.lower()
    if not re.fullmatch(_COMMIT, prefix):
        reason = "is not a commit's id, at least 4 of its first characters, or one such as HEAD~2"
        raise BadParameterError("commit", f"{given!r} {reason}")
    found = commits.starting(history.db, _id_today(history, prefix, given))
    rows = tuple(row for row, *_ in found)
    projects = [project for *_, project, _ in commits.described(history.db, rows) if project]
    branches = {branch for *_, branch in found}
    for repository in {repository for _, _, repository, _ in found}:
        branches |= {source for source, _, to in commits.held_and_rewritten(history.db, repository) if to in branches}
    return replace(visiting(history, selection, projects, branches), commits=rows)


def _in_folder(revision: str, folder: str | None) -> str:
    if not folder:
        raise BadParameterError("commit", f"{revision} needs a folder, as in --folder .")
    if name := name_elsewhere(folder):
        raise BadParameterError("commit", f"{revision} names nothing, since {name} is on another machine")
    if not (git_dir := site_of(os.path.abspath(to_path(folder))).git_dir):
        raise BadParameterError("commit", f"{revision} names nothing, since {folder} is in no git repository")
    if not (commit := patiently(("revision", git_dir), lambda: revisions.resolve(git_dir, revision))):
        reason = "there is no such commit" if git_program.find() else "git is not installed, or not on PATH"
        raise BadParameterError("commit", f"{revision} names nothing in {folder}: {reason}")
    return commit


def _id_today(history: History, prefix: str, given: str) -> str:
    """Find the commit that has another's work: itself while a branch has it, else its heir where it was made."""
    if not (found := commits.starting(history.db, prefix)):
        raise BadParameterError("commit", f"no reflog that burnline has read shows that {given} was committed here")
    shipping, heirs = history.shipping(), dict[str, list[Label]]()
    for _, commit, repository, branch in found:
        heirs.setdefault(commit, []).append(shipping.branch(repository, branch).heirs[commit])
    rows = [label for labels in heirs.values() for label in labels if isinstance(label, int)]
    ids: dict[Label, str] = {row: commit for row, commit, *_ in commits.described(history.db, rows)}
    today = {commit if commit in map(ids.get, labels) else ids.get(labels[0]) for commit, labels in heirs.items()}
    if len(today) > 1:
        raise BadParameterError("commit", f"{given!r} could be {' or '.join(sorted({each[:12] for each in heirs}))}")
    if not (heir := today.pop()):
        raise BadParameterError("commit", f"{given} was undone, and no commit has taken its work")
    return heir


def visiting(history: History, selection: Selection, projects: Iterable[str], branches: Iterable[str]) -> Selection:
    """Narrow a selection to the sessions that were on some branches, since no other can have worked for them."""
    own = {each for project in projects for each in history.projects().namesakes(project)}
    wanted = own if selection.projects is None else own & {*selection.projects}
    return replace(selection, projects=tuple(sorted(wanted)), visitors_of=tuple(sorted({*branches})))
