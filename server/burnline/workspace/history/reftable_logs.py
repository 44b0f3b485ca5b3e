"""A repository's history, read from the tables below its `reftable/`."""

from collections.abc import Hashable, Iterator, Mapping

from msgspec import Struct

from burnline.domain.git_facts import Bookmark
from burnline.domain.model import SECOND, digest
from burnline.workspace import reftable
from burnline.workspace.history.interface import Entry, Unread

_BRANCHES = "refs/heads/"
_LATEST_SECOND = 10**11


class ReftableLogs(Struct, frozen=True):
    """Answers as a `RepositoryHistory`, with the entries that reflog files would hold."""

    common: str

    def first_entry_mark(self) -> int:
        if not (first := reftable.first_of_head(self.common)):
            return 0
        old, new, name, email, seconds, zone, _ = first
        # As in a file, so that `git refs migrate` keeps the mark.
        return digest(b"%s %s %s <%s> %d %+05d" % (old.encode(), new.encode(), name, email, seconds, zone))

    def head_version(self, git_dir: str) -> Hashable:
        return reftable.table_names(git_dir)

    def head_entries(self, git_dir: str) -> list[Entry]:
        return _entries(reftable.logs(git_dir, "HEAD\0").get("HEAD", []))

    def head_written_at(self, git_dir: str) -> int | None:
        head = reftable.ref(git_dir, "HEAD")
        return head.written_by // 10**6 if head else None

    def branch_version(self, branch: str) -> Hashable:
        tip = reftable.ref(self.common, _BRANCHES + branch)
        return tip and tip.target

    def branch_entries(self, branch: str) -> list[Entry]:
        name = _BRANCHES + branch
        return _of_a_branch(reftable.logs(self.common, name + "\0").get(name, []))

    def branches_changed_at(self) -> int:
        return reftable.changed_at(self.common)

    def branches_written_since(self, nanoseconds: int) -> Iterator[list[Entry]]:
        if self.branches_changed_at() >= nanoseconds:
            yield from (entries for _, entries in self._branches())

    def unread(self, bookmarks: Mapping[str, Bookmark]) -> Iterator[Unread]:
        """Yield each branch's news. A bookmark counts entries, and names the tables from which they were read."""
        tables = digest(" ".join(reftable.table_names(self.common)).encode())
        if any(bookmark.modified == tables for bookmark in bookmarks.values()):
            return
        for position, (branch, entries) in enumerate(self._branches()):
            before = bookmarks.get(branch, Bookmark())
            is_intact = (before.offset, before.tail_hash) == _extent(entries[: before.offset])
            news = entries[before.offset :] if is_intact else entries
            if news or position == 0:  # one bookmark has to name the tables, even if no branch has changed
                yield Unread(branch, news, is_intact and before.offset > 0, Bookmark(0, tables, *_extent(entries)))

    def _branches(self) -> Iterator[tuple[str, list[Entry]]]:
        for name, records in reftable.logs(self.common, _BRANCHES).items():
            yield name.removeprefix(_BRANCHES), _of_a_branch(records)


def _extent(entries: list[Entry]) -> tuple[int, int]:
    return len(entries), digest(ascii(entries[-1:]).encode())


def _entries(records: list[reftable.LogRecord]) -> list[Entry]:
    return [
        Entry(each.seconds * SECOND, each.message.decode("utf-8", "replace").rstrip(), each.old, each.new)
        for each in records
        if each.seconds < _LATEST_SECOND
    ]


def _of_a_branch(records: list[reftable.LogRecord]) -> list[Entry]:
    """List a branch's entries. A table logs a rename as a deletion and a creation, although the branch stays."""
    return [
        entry._replace(old=entry.new) if entry.message.startswith(("Branch: renamed", "Branch: copied")) else entry
        for entry in _entries(records)
        if entry.new.strip("0")
    ]
