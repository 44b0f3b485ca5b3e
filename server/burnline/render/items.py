"""Gives a status its words: the whole text and tooltip, and the same in items."""

from collections.abc import Callable
from datetime import tzinfo
from typing import NamedTuple

from msgspec.structs import replace

from burnline.render import context_item, markdown, overview, short_text
from burnline.render.document import Document
from burnline.render.status_text import fill, has_figures, status_text
from burnline.render.steps import FrontEnd
from burnline.results import Folder, Item, Status, worst
from burnline.settings import BRANCH_TEMPLATE, DEFAULT_TEMPLATE, LIMIT_TEMPLATE


class Scene(NamedTuple):
    """What an item is made from."""

    status: Status
    seen: Status  # the part that may set this window's text and colour
    folder: Folder | None
    now: int
    zone: tzinfo


def describe(status: Status, template: str, now: int, zone: tzinfo) -> None:
    """Fill in `text`, `tooltip` and `items`, of the status and of each folder."""
    for folder in status.folders:
        scene = Scene(status, status.seen_from(folder), folder, now, zone)
        folder.text, folder.tooltip, folder.items = _words(scene, template)
    if first := next(iter(status.folders), None):
        status.text, status.tooltip, status.items = first.text, first.tooltip, first.items
    else:
        scene = Scene(status, status.seen_from(None), None, now, zone)
        status.text, status.tooltip, status.items = _words(scene, template)


def tooltip(document: Document) -> str:
    """Of the editors, only VS Code shows tooltips."""
    return markdown.write(FrontEnd("vscode").document(document), compact=True)


def _words(scene: Scene, template: str) -> tuple[str, str, list[Item]]:
    status, seen, folder, now, zone = scene
    text = status_text(seen, folder, template, now, zone)
    whole = tooltip(overview.overview(status, folder, now, zone, in_editor=True))
    if template != DEFAULT_TEMPLATE or not has_figures(seen):
        return text, whole, [Item("limit", text, whole, seen.worst_severity())]
    return text, whole, [item for make in _MAKERS if (item := make(scene))]


def _limit(scene: Scene) -> Item:
    status, seen, folder, now, zone = scene
    budgets = [budget for budget in seen.budgets if not (folder and budget.is_local)]
    return Item(
        "limit",
        status_text(seen, folder, LIMIT_TEMPLATE, now, zone),
        tooltip(overview.of_limits(replace(status, budgets=budgets), folder, now, zone)),
        replace(seen, budgets=budgets).worst_severity(),
    )


def _branch(scene: Scene) -> Item | None:
    _, seen, folder, now, zone = scene
    if not folder:
        return None
    budgets = [budget for budget in seen.budgets if budget.is_local]
    return Item(
        "branch",
        fill(BRANCH_TEMPLATE, short_text.values(seen, folder, now)),
        tooltip(overview.of_folder(replace(seen, budgets=budgets), folder, now, zone)),
        worst(budget.severity for budget in budgets),
    )


def _context(scene: Scene) -> Item | None:
    status, _, folder, now, zone = scene
    if not folder or not (live := context_item.live_session(folder)) or not (text := context_item.text(folder, now)):
        return None
    return Item("context", text, tooltip(context_item.details(status, folder, now, zone)), live.severity)


# In the order shown. A maker gives None when it has nothing to say.
_MAKERS: tuple[Callable[[Scene], Item | None], ...] = (_limit, _branch, _context)
