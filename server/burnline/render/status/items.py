"""Gives a status its words: the whole text and tooltip, and the same in items."""

from collections.abc import Iterator
from datetime import tzinfo
from itertools import count
from typing import NamedTuple, get_args

from msgspec.structs import replace

from burnline.render import limits
from burnline.render.status import concerns, context_item, overview, short_text
from burnline.render.status.status_text import fill, has_figures, limit_segments, status_text, while_indexing
from burnline.render.steps import FrontEnd
from burnline.render.writers import markdown
from burnline.render.writers.document import Document, Gauges
from burnline.results import Folder, Item, Severity, Status
from burnline.settings import BRANCH_TEMPLATE, DEFAULT_TEMPLATE
from burnline.sources import has_blocks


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
    """Write a tooltip as Markdown for VS Code, the only editor that shows one."""
    return markdown.write(FrontEnd("vscode").document(document), compact=True)


def _words(scene: Scene, template: str) -> tuple[str, str, list[Item]]:
    status, seen, folder, now, zone = scene
    text = status_text(seen, folder, template, now, zone)
    whole = tooltip(overview.overview(status, folder, now, zone, in_editor=True))
    if template != DEFAULT_TEMPLATE or not has_figures(seen):
        return text, whole, [Item("limit", text, whole, seen.worst_severity(), _explain_own(scene))]
    allowances = [*_limits(scene), *filter(None, [_budget(scene)])]
    allowances.sort(key=lambda item: get_args(Severity).index(item.severity), reverse=True)
    return text, whole, [*allowances, *filter(None, [_branch(scene), _context(scene)])]


def _limits(scene: Scene) -> Iterator[Item]:
    status, seen, folder, now, zone = scene
    budgets = [budget for budget in seen.budgets if not (folder and budget.is_local)]
    status, numbers = replace(status, budgets=budgets), count(1)
    for text, severity, limit in limit_segments(replace(seen, budgets=[]), folder, now):
        if limit:
            as_its_own = replace(status, accounts=sorted(status.accounts, key=lambda account: not account.owns(limit)))
            details = tooltip(overview.of_limits(as_its_own, None, now, zone))
            yield Item(f"warning{next(numbers)}", text, details, severity, limit.explain)
        else:
            details = tooltip(overview.of_limits(status, folder, now, zone))
            yield Item("limit", while_indexing(text, seen), details, severity, _explain_own(scene))


def _explain_own(scene: Scene) -> dict[str, str] | None:
    shown = scene.status.shown_in(scene.folder)
    return {"source": shown.source, "account": shown.account} if shown and has_blocks(shown.source) else None


def _budget(scene: Scene) -> Item | None:
    """Make one item for the budgets, while any is running out. It names the fullest, and its tooltip lists all."""
    _, seen, _, now, zone = scene
    budgets = sorted(seen.budgets, key=concerns.fullness, reverse=True)
    if not budgets or budgets[0].severity == "ok":
        return None
    gauges = limits.gauges(replace(seen, limits=[], spend_limits=[], blocks=[], budgets=budgets), now, zone)
    text = concerns.money_text(budgets[0], seen.show_remaining)
    return Item("budget", text, tooltip([Gauges(gauges)]), budgets[0].severity)


def _branch(scene: Scene) -> Item | None:
    _, seen, folder, now, zone = scene
    if not folder:
        return None
    budgets = [budget for budget in seen.budgets if budget.is_local]
    return Item(
        "branch",
        fill(BRANCH_TEMPLATE, short_text.values(replace(seen, budgets=[]), folder, now)),
        tooltip(overview.of_folder(replace(seen, budgets=budgets), folder, now, zone)),
    )


def _context(scene: Scene) -> Item | None:
    status, _, folder, now, zone = scene
    if not folder or not (live := context_item.live_session(folder)) or not (text := context_item.text(folder, now)):
        return None
    severity = "ok" if folder.is_session_elsewhere else live.severity
    return Item("context", text, tooltip(context_item.details(status, folder, now, zone)), severity)
