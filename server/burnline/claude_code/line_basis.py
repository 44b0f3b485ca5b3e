"""Lists what a status line is made from, and works out for how long it holds."""

import os
import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import burnline
from burnline import workspace
from burnline.claude_code.statusline import folder_of, transcript_of
from burnline.domain.model import MINUTE, to_instant
from burnline.ingest.readings.side_readings import inbox_of
from burnline.ledger.store import Store
from burnline.results import Status
from burnline.settings import Settings
from burnline.sources.claude.limits import StatusLineInput
from burnline.system import locations
from burnline.system.signs import everything_in
from burnline.workspace import git, history
from burnline.workspace.patience import patiently


def own_files(store: Store) -> list[str]:
    """List burnline's program, settings and prices, and the places where other sessions leave their readings."""
    packages = Path(burnline.__file__).parent.parent  # it changes when anything is installed there
    files = [
        Path(sys.executable),
        packages,
        store.path,
        locations.usual_config_file(),
        *locations.former_config_files(),
    ]
    return _spelled(files, [locations.prices_dir(), locations.reports_dir(), inbox_of(store)])


def other_files(given: StatusLineInput, settings: Settings) -> list[str]:
    """List the session's logs, the files that show a checkout or a commit, and the shared folder."""
    files, folders = [], []
    if transcript := transcript_of(given):
        files.append(transcript)
        folders.append(transcript.removesuffix(".jsonl"))
    if folder := folder_of(given):
        files += patiently(("git files", folder), partial(_git_files, workspace.resolve(folder))) or []
    if settings.sync_folder:
        folders.append(os.path.abspath(os.path.expanduser(settings.sync_folder)))
    return _spelled(files, folders)


def holds_until(status: Status, now: int) -> int:
    """Find the next minute, or the moment before it at which a countdown moves on or ends."""
    ends = [block.end for block in status.blocks] + [limit.resets_at for limit in status.limits]
    ends += filter(None, (limit.resets_at for limit in status.spend_limits))
    return now + min((end - now) % MINUTE for end in (0, *map(to_instant, ends)))


def _git_files(space: workspace.Workspace) -> list[str]:
    around = (Path(space.folder), *Path(space.folder).parents)  # `git init` can come in any of them
    heads = [str(folder / ".git" / "HEAD") for folder in around]
    if not space.git_dir:
        return heads
    common = git.common_dir(space.git_dir)
    shared = [os.path.join(common, name) for name in ("config", "worktrees")]
    return [*heads, *shared, *history.files_that_change(space.git_dir, common)]


def _spelled(files: Iterable[str | Path], folders: Iterable[str | Path]) -> list[str]:
    paths = [locations.extended(str(file)) for file in files]
    return [*dict.fromkeys(paths), *(everything_in(locations.extended(str(folder))) for folder in folders)]
