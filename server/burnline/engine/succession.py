"""Plays a branch's entries through, to see which commit has each stretch of work in the end."""

from collections.abc import Sequence
from typing import NamedTuple

from burnline.domain.git_facts import ANSWERS, COMMITS, BranchEntry, Move
from burnline.domain.model import DAY, SECOND

NEXT = "next"  # in the place of a commit's id: the one that is yet to come


class Heir(NamedTuple):
    commit: str | None
    since: int = 0  # a pull has put the work before this in no commit


class Succession:
    """A stretch of work stays with its first commit, which names an heir while it is off the branch.

    So a commit that comes back has only to take back that name.
    """

    def __init__(self, entries: Sequence[BranchEntry], *, is_default: bool) -> None:
        self.starts: list[int] = []
        self.made: list[int] = []
        self.committed: list[tuple[int, int]] = []
        self.held: set[str] = set()
        self._is_default = is_default
        self._ends: list[int] = []
        self._owners: list[str | None] = []
        self._heirs: dict[str, Heir] = {}
        self._waiting: set[str] = set()  # those whose heir is NEXT
        self._stale_until = 0
        self._parents: dict[str, str] = {}
        self._before_rebase: dict[str, str] = {}
        self._described = {each.new for each in entries if each.move in COMMITS}
        self._examined = {(each.at, each.new) for each in entries if each.move == Move.EXAMINED}
        self._carried_on = {(each.at, each.new) for each in entries if each.move in (Move.RESTACKED, Move.FETCHED)}
        for entry in entries:
            if entry.move in ANSWERS:
                self._take_answer(entry)
            else:
                self._take_move(entry)

    @property
    def dropped(self) -> list[str]:
        return [*self._heirs]

    def today(self) -> tuple[list[int], list[str | None]]:
        """List the times at which the work changes hands, and who has it before each and after the last."""
        ends: list[int] = []
        owners: list[str | None] = []
        stretches = zip([0, *self._ends], [*self._ends, None], [*self._owners, NEXT], strict=True)
        for start, end, owner in stretches:
            commit, since = Heir(NEXT, self._stale_until) if end is None else self.heir_of(owner)
            if since > start:
                ends.append(since if end is None else min(since, end))
                owners.append(None)
            if end is None:
                owners.append(commit)
            elif since <= start or since < end:
                ends.append(end)
                owners.append(commit)
        return ends, owners

    def heir_of(self, commit: str | None) -> Heir:
        """Follow a commit's heirs to the last. Call it only when all is played, since it shortens the way."""
        way, heir = self._way_from(commit)
        for each in reversed(way):
            heir = self._heirs[each] = Heir(heir.commit, max(heir.since, self._heirs[each].since))
        return heir

    def _way_from(self, commit: str | None) -> tuple[list[str], Heir]:
        way: dict[str, None] = {}
        while commit is not None and commit in self._heirs and commit not in way:
            way[commit] = None
            commit = self._heirs[commit].commit
        return [*way], Heir(commit)

    def _take_move(self, entry: BranchEntry) -> None:
        is_examined = (entry.at, entry.new) in self._examined
        if entry.move != Move.OLDEST:
            self._regain(entry.new, entry.at)
        match entry.move:
            case Move.COMMIT | Move.AMEND:
                self._commit(entry)
            case Move.MADE if (entry.at, entry.new) not in self._carried_on:
                self._start(entry.at)
                self.made.append(entry.at)
            case Move.FETCHED:
                self._start(entry.at)
            case Move.OLDEST if not self._ends:
                self._start(entry.at)
            case Move.PULL if self._is_default:
                self._stale_until = entry.at - DAY
                self._heirs |= dict.fromkeys(self._waiting, Heir(NEXT, self._stale_until))
            case Move.REBASE if not is_examined:
                self._before_rebase[entry.new] = self._before_rebase.get(entry.old, entry.old)
            # Only git can tell whether another branch holds what leaves the default one.
            case Move.RESET if not is_examined and not self._is_default:
                for commit in self._commits_between(entry.new, entry.old):
                    self._undo(commit, entry.at)

    def _take_answer(self, entry: BranchEntry) -> None:
        match entry.move:
            case Move.REGAINED:
                self._regain(entry.new, entry.at)
            case Move.REPLACED if entry.heir in self._described:
                self._replace(entry.new, entry.heir)
            case Move.UNDONE:
                self._undo(entry.new, entry.at)
            case Move.HELD:
                self._regain(entry.new, entry.at)
                self.held.add(entry.new)
            case Move.STOP if self._ends and entry.at >= self._ends[-1]:
                self._close(entry.began, before := f"before {entry.began}")  # that goes to the next commit still
                self._wait(before)
                self._close(entry.at + SECOND, entry.new)

    def _commit(self, entry: BranchEntry) -> None:
        if entry.move == Move.COMMIT:
            self._parents[entry.new] = entry.old
        elif entry.old != entry.new:
            self._parents[entry.new] = self._parents.get(entry.old, "")
            for amended in (entry.old, self._before_rebase.get(entry.old, entry.old)):
                self._replace(amended, entry.new)
        self._settle(entry.at, entry.at + SECOND, entry.new)

    def _start(self, at: int) -> None:
        self._settle(at, at, None)
        self.starts.append(at)

    def _settle(self, at: int, until: int, commit: str | None) -> None:
        """Give all uncommitted work to a commit, or to none."""
        self._heirs |= {each: self._heirs[each]._replace(commit=commit) for each in self._waiting}
        self._waiting.clear()
        self._close(until, commit)
        self.committed.append((at, self._ends[-1]))

    def _close(self, until: int, owner: str | None) -> None:
        last = self._ends[-1] if self._ends else 0
        if last < self._stale_until:
            self._ends.append(last := self._stale_until)
            self._owners.append(None)
        self._ends.append(max(last, until))
        self._owners.append(owner)

    def _replace(self, commit: str, heir: str) -> None:
        if commit != heir:
            self._heirs[commit] = Heir(heir)
            self._waiting.discard(commit)

    def _wait(self, commit: str) -> None:
        self._heirs[commit] = Heir(NEXT)
        self._waiting.add(commit)

    def _undo(self, commit: str, at: int) -> None:
        self._wait(commit)
        self._note_what_is_committed(at)

    def _regain(self, commit: str, at: int) -> None:
        """Have a commit take its work back, and so those that it is known to stand on."""
        self.held.discard(commit)
        if commit in self._heirs:
            while self._heirs.pop(commit, None):
                self._waiting.discard(commit)
                commit = self._parents.get(commit, "")
            self._note_what_is_committed(at)

    def _note_what_is_committed(self, at: int) -> None:
        stretches = zip(reversed(self._ends), reversed(self._owners), strict=True)
        self.committed.append((at, next((end for end, by in stretches if self._way_from(by)[1].commit != NEXT), 0)))

    def _commits_between(self, ancestor: str, tip: str) -> list[str]:
        """List the commits above an ancestor, if the reflog alone shows that it is one."""
        found: dict[str, None] = {}
        while tip != ancestor and tip in self._parents and tip not in found:
            found[tip] = None
            tip = self._parents[tip]
        return [*found] if tip == ancestor else []
