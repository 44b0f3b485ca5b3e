"""Defines every custom method. docs/reference/protocol.md describes them, and a test keeps the two in step."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Literal

from msgspec import Meta
from msgspec.structs import replace

from burnline.claude_code import plugin_setup
from burnline.params import (
    BadParameterError,
    Filters,
    InstallParams,
    LinkParams,
    PageParams,
    Params,
    SessionParams,
    SessionsParams,
    StatusParams,
    parse,
)
from burnline.render.documents import sessions, top
from burnline.render.steps import FrontEnd
from burnline.render.writers import markdown
from burnline.render.writers.document import Document
from burnline.service import Service, dashboard, linking, sync_setup
from burnline.service.views import QUERIES, Query

STATUS = "burnline/status"
REFRESH_LIMITS = "burnline/refreshLimits"  # slow, so the server runs it on a thread of its own
UPDATE_PRICES = "burnline/updatePrices"  # likewise
INSTALL = "burnline/install"
STATUS_CHANGED = "burnline/statusChanged"
ALERT = "burnline/alert"
FOCUS = "burnline/focus"
_TERMINAL = FrontEnd()

# A request validates its parameters at once, and returns the work for the follower's thread.
Work = Callable[[Service], Any]
Request = Callable[[Any], Work]


class ViewParams(Params, frozen=True):
    of: str = "status"
    params: Any = None
    format: Literal["markdown", "text"] = "markdown"
    width: Annotated[int, Meta(ge=20, le=1000)] = 80


def _query(query: Query, given: Any) -> Work:
    params = parse(given, query.params)
    return lambda service: query.answer(service, params)


def _view(given: Any, front_end: FrontEnd = _TERMINAL) -> Work:
    view = parse(given, ViewParams)
    if view.of not in QUERIES:
        raise BadParameterError("of", f"{view.of!r} is not one of {', '.join(QUERIES)}")
    params = parse(view.params, QUERIES[view.of].params)

    def write(document: Document) -> str:
        if view.format == "markdown":
            return markdown.write(front_end.document(document))
        from burnline.render.writers import terminal

        return terminal.plain(front_end.document(document), view.width)

    if view.of == "top":
        return lambda service: _top_view(service, params, write)
    return lambda service: {"text": write(QUERIES[view.of].document(service, params))}


def _top_view(service: Service, params: Params, write: Callable[[Document], str]) -> dict[str, object]:
    """Also tell which session is on which line, so that a shim can open it."""
    result = service.top(params)
    document, ids = top.view(result, service.clock()), [row.id for row in result.sessions]
    first_line = write(top.down_to_the_rows(document)).count("\n") - len(ids) + 1 if ids else None
    return {"text": write(document), "sessions": ids, "firstLine": first_line}


def _sessions(given: Any) -> Work:
    params = parse(given, SessionsParams)
    return lambda service: {"sessions": service.sessions(params)}


def _dashboard(given: Any) -> Work:
    filters = parse(given, Filters)
    return lambda service: {"html": dashboard.html(service, filters)}


def _page(given: Any) -> Work:
    place = parse(given, PageParams)
    return lambda service: dashboard.live_page(service, place)


def _dashboard_file(given: Any) -> Work:
    filters = parse(given, Filters)
    return lambda service: {"path": str(dashboard.private_file(service, filters))}


def _install(given: Any) -> Work:
    params = parse(given, InstallParams)
    if params.target is None:
        raise BadParameterError("target", "it is needed; use claude or sync")
    params.check()
    if params.target == "sync":
        return lambda service: sync_setup.install(service, params)
    return lambda service: plugin_setup.apply(service.config.settings, remove=params.remove, dry_run=params.dry_run)


def _sync(given: Any, front_end: FrontEnd = _TERMINAL) -> Work:
    parse(given, Params)
    return lambda service: replace(done := sync_setup.sync(service), message=front_end.text(done.message))


def _link(given: Any) -> Work:
    params = parse(given, LinkParams)
    return lambda service: linking.link(service, params)


def _session_line(service: Service) -> str:
    return sessions.session_line(service.session(SessionParams()), service.config.zone)


# For editors without a shim: `workspace/executeCommand` shows the line as a message.
COMMANDS: dict[str, Callable[[Service], str]] = {
    "burnline.showStatus": lambda service: service.status(StatusParams()).text,
    "burnline.showSession": _session_line,
}

REQUESTS: dict[str, Request] = {
    **{f"burnline/{name}": partial(_query, query) for name, query in QUERIES.items()},
    "burnline/dashboard": _dashboard,
    "burnline/dashboardFile": _dashboard_file,
    "burnline/page": _page,
    INSTALL: _install,
    "burnline/link": _link,
    "burnline/sessions": _sessions,
    "burnline/sync": _sync,
    "burnline/view": _view,
}


def is_urgent(name: str, given: Any) -> bool:
    """Tell whether a valid request is answered even while the logs are being read. A sync reads them itself."""
    return name == STATUS or (name == INSTALL and given["target"] != "sync")


def requests_of(front_end: FrontEnd) -> dict[str, Request]:
    return REQUESTS | {
        "burnline/sync": partial(_sync, front_end=front_end),
        "burnline/view": partial(_view, front_end=front_end),
    }
