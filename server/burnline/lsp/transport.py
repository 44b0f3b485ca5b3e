"""pygls, with the defaults changed that do not suit custom methods."""

import logging
from typing import Any

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.protocol import JsonRPCNotification, JsonRPCRequestMessage, default_converter

from burnline import __version__

log = logging.getLogger(__name__)


def _converter() -> Any:
    """Keep the parameters of custom methods as plain values, and allow them to be absent."""

    def structure(message: dict[str, Any], kind: Any) -> Any:
        known = {key: message[key] for key in ("id", "method", "jsonrpc") if key in message}
        return kind(**known, params=message.get("params"))

    converter = default_converter()  # type: ignore[no-untyped-call]
    converter.register_structure_hook(JsonRPCRequestMessage, structure)
    converter.register_structure_hook(JsonRPCNotification, structure)
    return converter


class Transport(LanguageServer):
    def __init__(self) -> None:
        # burnline has no use for the text of open files.
        super().__init__("burnline", __version__, types.TextDocumentSyncKind.None_, converter_factory=_converter)

    def report_server_error(self, error: Exception, source: Any) -> None:
        """The caller gets the error as its reply: a pop-up would only repeat it."""
        log.debug("%s", error)
