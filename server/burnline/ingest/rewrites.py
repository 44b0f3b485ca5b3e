"""Has git examine the branches that have moved, and stores its answers before `git gc` removes their grounds."""

import os
import time
from collections.abc import Mapping, Sequence
from functools import partial

from burnline.domain.git_facts import BranchEntry
from burnline.domain.model import HOUR, SECOND, digest
from burnline.ledger.connection import snapshot, writing
from burnline.ledger.places import commits, unexamined
from burnline.ledger.places.repositories import Repository
from burnline.ledger.places.unexamined import Attempt
from burnline.ledger.store import Connection
from burnline.system.locations import signature
from burnline.workspace import git_program
from burnline.workspace.patience import patiently
from burnline.workspace.rewrites import questions
from burnline.workspace.rewrites.examination import Examination
from burnline.workspace.rewrites.graph import NoAnswerError
from burnline.workspace.sites import marks_of

_Outcomes = dict[str, list[BranchEntry] | Attempt]


def follow(db: Connection, repository: Repository, branches: Mapping[str, Attempt]) -> None:
    """Examine some branches. A git that has failed on one is not asked again until either of them changes."""
    if not (program := git_program.find()):
        return
    git, common = digest(ascii([program, signature(program)]).encode()), os.fsdecode(repository.git_dir)
    due = [name for name, last in branches.items() if last.git != git or (last.again_at and last.again_at <= _now())]
    if not due or not patiently(("is there", common), lambda: marks_of(common).match(repository.marks)):
        return
    with snapshot(db):
        version = commits.version_of(db, repository.id)
        pasts = {name: [*commits.of_branch(db, repository.id, name).values()] for name in due}
        pasts = {name: entries for name, entries in pasts.items() if questions.unanswered(entries)}
        own = commits.ids_in(db, repository.id) if pasts else []
    outcomes = patiently(("rewrites", common), partial(_examine, common, own, pasts, git, branches)) if pasts else {}
    if outcomes is None:
        return
    with writing(db):
        if commits.version_of(db, repository.id) != version:  # another window was first, or there is more to ask
            return
        for name in due:
            if isinstance(outcome := outcomes.get(name, []), Attempt):
                unexamined.put_off(db, repository.id, name, outcome)
            else:
                commits.add(db, repository.id, name, outcome)
                unexamined.settle(db, repository.id, name)


def _examine(
    common: str, own: Sequence[str], pasts: Mapping[str, Sequence[BranchEntry]], git: int, last: Mapping[str, Attempt]
) -> _Outcomes:
    examination, is_slow = Examination(common, own), False
    outcomes: _Outcomes = {}
    for name in sorted(pasts, key=lambda name: name not in examination.defaults):  # others can hold its commits
        started = _now()
        try:
            if not is_slow:
                outcomes[name] = examination.answers(name, pasts[name])
        except NoAnswerError:
            outcomes[name] = Attempt(git)
            is_slow = _now() - started >= git_program.SECONDS * SECOND
        if is_slow:  # it may have been a cold disk, so only the second time brings a pause
            outcomes[name] = Attempt(git, _now() + (HOUR if last[name].again_at else 0))
    return outcomes


def _now() -> int:
    return time.time_ns() // 10**6
