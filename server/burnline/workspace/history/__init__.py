"""A repository's history. Only this package knows how git stores it."""

import os

from burnline.workspace import git
from burnline.workspace.history.interface import Entry, RepositoryHistory, Unread
from burnline.workspace.history.reflog_files import ReflogFiles, branch_log

__all__ = ["Entry", "RepositoryHistory", "Unread", "files_that_change", "history_of"]


def history_of(common: str) -> RepositoryHistory:
    """Open the history of the repository whose worktrees share this git directory."""
    if git.has_reftable(common):
        from burnline.workspace.history.reftable_logs import ReftableLogs

        return ReftableLogs(common)
    return ReflogFiles(common)


def files_that_change(git_dir: str, common: str) -> list[str]:
    """List paths of which one changes with each commit or switch in a checkout, and with each new branch."""
    if git.has_reftable(common):
        return [os.path.join(folder, "reftable", "tables.list") for folder in (git_dir, common)]
    return [os.path.join(git_dir, "HEAD"), os.path.join(git_dir, "logs", "HEAD"), os.path.dirname(branch_log(common))]
