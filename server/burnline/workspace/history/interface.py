"""What can be asked of a repository's history, however it is stored."""

from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple, Protocol

from burnline.domain.git_facts import Bookmark


class Entry(NamedTuple):
    """One move of a branch or of a checkout's HEAD, as its reflog has it."""

    at: int
    message: str
    old: str  # the commit before, and after
    new: str


class Unread(NamedTuple):
    """The entries of a branch that were not read before."""

    branch: str
    entries: list[Entry]
    follows_on: bool  # from the earlier bookmark, with nothing left out
    bookmark: Bookmark  # for the next time


class RepositoryHistory(Protocol):
    """Gives a repository's reflog entries, oldest first, and leaves their meaning to the caller.

    What is missing or damaged is empty, and a very long reflog loses its start. Any call can hang on a dead mount, so
    ask `patiently`. A version is cheap to ask for, and two histories of one repository are equal, so both can key a
    cache.
    """

    def __hash__(self) -> int: ...

    def first_entry_mark(self) -> int:
        """Hash the first entry of the main checkout, which every copy of the repository shares. 0 if it has none."""

    def head_version(self, git_dir: str) -> Hashable:
        """Give a value that changes with each entry of a checkout's HEAD."""

    def head_entries(self, git_dir: str) -> list[Entry]:
        """List the entries of a checkout's HEAD."""

    def head_written_at(self, git_dir: str) -> int | None:
        """Tell when a checkout's HEAD was last set, in milliseconds, even if no entry says so."""

    def branch_version(self, branch: str) -> Hashable:
        """Give a value that changes with each entry of a branch."""

    def branch_entries(self, branch: str) -> list[Entry]:
        """List the entries of a branch."""

    def branches_changed_at(self) -> int:
        """Tell when a branch was last made, renamed or deleted, in nanoseconds. 0 if there is no telling."""

    def branches_written_since(self, nanoseconds: int) -> Iterator[list[Entry]]:
        """Yield all entries of each branch that may have got one at or after a time."""

    def unread(self, bookmarks: Mapping[str, Bookmark]) -> Iterator[Unread]:
        """Yield what follows its bookmark, for each branch that has changed."""
