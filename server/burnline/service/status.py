"""Gathers the figures of a status."""

import os
from collections.abc import Sequence
from datetime import tzinfo

from msgspec import Struct
from msgspec.structs import replace

from burnline import periods, workspace
from burnline.engine.blocks import Window
from burnline.ingest.discovery import Root
from burnline.ledger import lookups, usage
from burnline.ledger.usage import Selection
from burnline.model import valid_text
from burnline.results import Block, Folder, SessionTotals, Status, Tally, Totals
from burnline.service import blocks
from burnline.service.history import History
from burnline.sources import SOURCES


class Moment(Struct, frozen=True):
    """The time of a query, as the user sees it."""

    now: int
    zone: tzinfo
    manual_start: int | None


class ActiveBlock(Struct):
    window: Window
    block: Block
    tally: Tally

    @property
    def selection(self) -> Selection:
        return blocks.selection_of(self.block.source, self.window)


def gather(history: History, moment: Moment, folders: Sequence[str], roots: Sequence[Root]) -> Status:
    active = active_blocks(history, moment)
    _, midnight, next_midnight = periods.period_of("day", moment.now, moment.zone)
    today = Selection(since=midnight, until=next_midnight)
    return Status(
        state="ready",
        blocks=[each.block for each in active],
        today=Totals.of(history.total(today)),
        folders=[_folder(history, folder, today, active, roots) for folder in folders],
        has_history=not lookups.is_empty(history.db),
        warnings=[],
    )


def active_blocks(history: History, moment: Moment) -> list[ActiveBlock]:
    active = [
        ActiveBlock(window, *blocks.count(history, source, window, moment.now))
        for source in SOURCES
        if (window := blocks.active_window(history, source, moment.now, moment.manual_start))
    ]
    return sorted(active, key=lambda each: -(each.tally.last_at or 0))


def claude_project_dir(space: workspace.Workspace, roots: Sequence[Root]) -> str | None:
    found = space.claude_project_dir([os.fsdecode(root.folder) for root in roots if root.source == "claude"])
    return found and valid_text(found)


def _folder(
    history: History, folder: str, today: Selection, active: Sequence[ActiveBlock], roots: Sequence[Root]
) -> Folder:
    space = workspace.resolve(folder)
    projects, branch = history.projects_of(space), space.branch()
    everything = Selection(projects=projects)
    in_blocks = (usage.total(history.db, replace(each.selection, projects=projects)) for each in active)
    session = None
    if session_id := history.latest_session(everything):
        tally = usage.total(history.db, Selection(session=session_id))
        session = SessionTotals.of(tally, id=session_id, title=lookups.title(history.db, session_id))
    return Folder(
        uri=workspace.to_uri(folder),
        project=valid_text(space.project),
        branch=branch,
        claude_project_dir=claude_project_dir(space, roots),
        today=Totals.of(history.total(replace(today, projects=projects))),
        project_totals=Totals.of(history.total(everything)),
        branch_totals=Totals.of(history.total(replace(everything, branch=branch))),
        block_totals=Totals.of(Tally.sum(in_blocks)),
        session=session,
    )
