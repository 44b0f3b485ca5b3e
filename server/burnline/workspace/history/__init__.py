"""A repository's history. Only this package knows how git stores it."""

from burnline.workspace.history.interface import Entry, RepositoryHistory, Unread
from burnline.workspace.history.reflog_files import ReflogFiles

__all__ = ["Entry", "RepositoryHistory", "Unread", "history_of"]


def history_of(common: str) -> RepositoryHistory:
    """Open the history of the repository whose worktrees share this git directory."""
    return ReflogFiles(common)
