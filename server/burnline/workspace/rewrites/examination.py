"""Asks git about a repository's moves, and words what it says as entries for the ledger."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from functools import cache, cached_property

from burnline.domain.git_facts import USUAL_DEFAULT_BRANCHES, BranchEntry, Move
from burnline.workspace import git
from burnline.workspace.branch_logs import MAX_SUBJECT_LENGTH
from burnline.workspace.history import Entry, history_of
from burnline.workspace.rewrites import graph, heirs, questions, stops
from burnline.workspace.rewrites.graph import Commit, Graph

_MOVES_AT_ONCE = 100  # their ids fit on the command line of Windows
_SEARCHED_FOR_A_FIXUP = 1000
_LOSSES = Move.REPLACED, Move.UNDONE, Move.HELD


class Examination:
    """One look at a repository. It tells only of commits that can have work: `own`, and their heirs."""

    def __init__(self, common: str, own: Collection[str]) -> None:
        self._common, self._own = common, {*own}
        self.defaults = (named,) if (named := git.default_branch(common)) else USUAL_DEFAULT_BRANCHES

    def answers(self, branch: str, entries: Sequence[BranchEntry]) -> list[BranchEntry]:
        """Answer for a branch's moves, but those whose commits are gone. Raises NoAnswerError."""
        if not (moves := questions.unanswered(entries)):
            return []
        there = graph.existing(self._common, {tip for move in moves for tip in self._tips_of(move)})
        moves = [move for move in moves if {move.old, move.new} <= there]
        lost = {each.old for each in entries if each.move == Move.AMEND}
        lost |= {each.new for each in entries if each.move in _LOSSES}
        found = []
        for start in range(0, len(moves), _MOVES_AT_ONCE):
            some = moves[start : start + _MOVES_AT_ONCE]
            commits = Graph(self._common, there & {tip for move in some for tip in self._tips_of(move)})
            for move in some:
                answers = [*self._of_move(branch, move, commits, lost), *self._stops_of(move, commits, there)]
                lost |= {each.new for each in answers if each.move in _LOSSES}
                self._own |= {each.new for each in answers if each.move == Move.HEIR}
                found += [*answers, _answer(move, Move.EXAMINED, move.new)]
        return found

    def _tips_of(self, move: BranchEntry) -> list[str]:
        return [move.old, move.new, *(start.new for start in self._stopped_rebase(move)[:1])]

    def _of_move(self, branch: str, move: BranchEntry, commits: Graph, lost: set[str]) -> Iterator[BranchEntry]:
        dropped, gained = commits.difference(move.old, move.new)
        yield from (_answer(move, Move.REGAINED, each.id) for each in gained if each.id in lost)
        copied = heirs.copies(dropped, gained)
        if move.move == Move.MADE and copied and self._is_off_default(copied):
            yield _answer(move, Move.RESTACKED, move.new)
        if not any(each.id in self._own for each in dropped):
            return

        @cache
        def below() -> list[Commit]:
            return graph.commits_of(self._common, dropped[0].parents[:1], f"--max-count={_SEARCHED_FOR_A_FIXUP}")

        heir_of = heirs.with_folded(copied, dropped, below, is_rebase=move.move == Move.REBASE)
        named = {heir_of[each.id].id for each in dropped if each.id in self._own and each.id in heir_of}
        left = {each.id for each in dropped if each.id not in heir_of and (each.id in self._own or each.id in named)}
        held = left - self._held_by_no_other(branch, move) if left and branch in self.defaults else set()
        for commit in (each.id for each in dropped):
            if commit in held:
                yield _answer(move, Move.HELD, commit)
            elif commit in left and move.move == Move.RESET and not gained:
                yield _answer(move, Move.UNDONE, commit)
            elif commit in self._own and (heir := heir_of.get(commit)):
                yield _description(move, heir)
                yield _answer(move, Move.REPLACED, commit, heir=heir.id)

    def _stops_of(self, move: BranchEntry, commits: Graph, there: set[str]) -> Iterator[BranchEntry]:
        if (rebase := self._stopped_rebase(move)) and rebase[0].new in there:
            made = {each.id: each for each in commits.difference(rebase[0].new, move.new)[1]}
            for stop in stops.of(rebase, made):
                yield _description(move, made[stop.commit])
                yield BranchEntry(stop.until, Move.STOP.value, "", stop.commit, began=stop.since)

    def _stopped_rebase(self, move: BranchEntry) -> list[Entry]:
        return self._stopped_rebases.get(move.new, []) if move.move == Move.REBASE else []

    @cached_property
    def _stopped_rebases(self) -> dict[str, list[Entry]]:
        return stops.stopped_rebases(self._common)

    def _is_off_default(self, copied: dict[str, Commit]) -> bool:
        """Tell a branch that a tool has restacked from one that was merged by a rebase and then made anew."""
        merged = (f"^refs/{place}/{name}" for place in ("heads", "remotes/origin") for name in self.defaults)
        return bool(graph.commits_of(self._common, [*(each.id for each in copied.values()), *merged], "--max-count=1"))

    def _held_by_no_other(self, branch: str, move: BranchEntry) -> set[str]:
        """Find the dropped commits that no other branch had at the time of a move, or has had since."""
        tips = {move.new}
        for name, (tip, log) in self._branches.items():
            if name != branch:
                then = bisect_left(log, move.at, key=lambda entry: entry.at)
                tips |= {tip, *(entry.new for entry in log[max(then - 1, 0) :])}
        return {each.id for each in graph.commits_of(self._common, [move.old, *(f"^{tip}" for tip in tips)])}

    @cached_property
    def _branches(self) -> dict[str, tuple[str, list[Entry]]]:
        listed = graph.ask(self._common, "for-each-ref", "--format=%(objectname) %(refname:strip=2)", "refs/heads")
        lines = (line.partition(" ") for line in listed.split("\n") if line)
        return {name: (tip, history_of(self._common).branch_entries(name)) for tip, _, name in lines}


def _answer(move: BranchEntry, kind: Move, commit: str, *, heir: str = "") -> BranchEntry:
    return BranchEntry(move.at, kind.value, "", commit, turn=move.turn, heir=heir)


def _description(move: BranchEntry, commit: Commit) -> BranchEntry:
    subject = commit.subject[:MAX_SUBJECT_LENGTH]
    return BranchEntry(move.at, Move.HEIR.value, "", commit.id, subject, move.turn, began=commit.authored)
