"""Shows work-done progress, which is a spinner in most editors."""

import itertools
from concurrent.futures import Future
from typing import Any

from lsprotocol import types
from pygls.lsp.server import LanguageServer

_tokens = (f"burnline/{number}" for number in itertools.count(1))


class ProgressLine:
    """Shows the latest message for as long as there is one. Nothing is sent before the client accepts the token."""

    def __init__(self, server: LanguageServer, title: str) -> None:
        self._server, self._title = server, title
        self._token: str | None = None
        self._wanted: tuple[str, int | None] | None = None
        self._shown: tuple[str, int | None] | None = None

    def show(self, message: str, percentage: int | None = None) -> None:
        window = self._server.client_capabilities.window
        if not (window and window.work_done_progress):
            return
        self._wanted = message, percentage
        if self._token is None:
            token = self._token = next(_tokens)
            created = self._server.window_work_done_progress_create(types.WorkDoneProgressCreateParams(token))
            created.add_done_callback(lambda reply: self._begin(token, reply))
        elif self._shown not in (None, self._wanted):
            self._send(types.WorkDoneProgressReport(message=message, percentage=percentage))

    def hide(self) -> None:
        if self._shown:
            self._send(types.WorkDoneProgressEnd())
        self._token = self._wanted = self._shown = None

    def _begin(self, token: str, reply: Future[None]) -> None:
        if token == self._token and self._wanted and not reply.cancelled() and not reply.exception():
            message, percentage = self._wanted
            self._send(types.WorkDoneProgressBegin(self._title, message=message, percentage=percentage))

    def _send(self, value: Any) -> None:
        assert self._token
        self._shown = self._wanted
        self._server.progress(types.ProgressParams(self._token, value))
