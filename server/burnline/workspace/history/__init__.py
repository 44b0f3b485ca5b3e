"""A repository's history. Only this package knows how git stores it."""

from burnline.workspace import git
from burnline.workspace.history.interface import Entry, RepositoryHistory, Unread
from burnline.workspace.history.reflog_files import ReflogFiles

__all__ = ["Entry", "RepositoryHistory", "Unread", "history_of"]


def history_of(common: str) -> RepositoryHistory:
    """Open the history of the repository whose worktrees share this git directory."""
    if git.has_reftable(common):
        from burnline.workspace.history.reftable_logs import ReftableLogs

        return ReftableLogs(common)
    return ReflogFiles(common)
