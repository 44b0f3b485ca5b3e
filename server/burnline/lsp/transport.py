"""Carries messages with pygls, changing the defaults that do not suit custom methods."""

import asyncio
import contextlib
import json
import logging
import sys
from collections.abc import Iterator
from typing import Any, BinaryIO

from lsprotocol import types
from pygls.exceptions import (
    JsonRpcException,
    JsonRpcInvalidParams,
    JsonRpcInvalidRequest,
    JsonRpcParseError,
    JsonRpcServerNotInitialized,
)
from pygls.io_ import StdoutWriter
from pygls.lsp.server import LanguageServer
from pygls.protocol import JsonRPCNotification, JsonRPCRequestMessage, default_converter

from burnline import __version__
from burnline.lsp import framing
from burnline.lsp.framing import Refusal
from burnline.sources.decoding import MAX_LINE_VALUES, is_crowded

log = logging.getLogger(__name__)

_READ_PARAMETERS = ("processId", "rootPath", "rootUri", "workspaceFolders", "initializationOptions")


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
        self.is_initialized = self.is_shut_down = self.is_out_of_step = False

    def report_server_error(self, error: Exception, source: Any) -> None:
        """Log an error without a pop-up, which would only repeat the caller's reply."""
        log.debug("%s", error)

    def start_io(self, stdin: BinaryIO | None = None, stdout: BinaryIO | None = None) -> None:
        """Serve until the input ends.

        pygls's own loop reads a message of any size, and leaves a request that it cannot read without a reply.
        """
        self.protocol.set_writer(StdoutWriter(stdout or sys.stdout.buffer))
        with contextlib.suppress(BrokenPipeError):
            asyncio.run(self._listen(framing.messages(stdin or sys.stdin.buffer)))

    async def _listen(self, messages: Iterator[bytes | Refusal]) -> None:
        while (body := await asyncio.to_thread(next, messages, None)) is not None:
            self.is_out_of_step = isinstance(body, Refusal) and body.is_final
            self._receive(body)

    def _receive(self, body: bytes | Refusal) -> None:
        message: dict[str, Any] = {}
        try:
            message = _decoded(body)
            self._admit(message)
            self.protocol.handle_message(self._structured(message))
        except JsonRpcException as error:
            log.warning("A message was refused: %s", error.message)
            if not message or {"id", "method"} <= message.keys():
                reply = {"id": message.get("id"), "error": {"code": error.code, "message": error.message}}
                self.protocol._send_data({"jsonrpc": "2.0"} | reply)  # it has no public way to refuse

    def _admit(self, message: dict[str, Any]) -> None:
        method = message.get("method")
        if message.get("jsonrpc") != "2.0" or not isinstance(method, str | None):
            raise JsonRpcInvalidRequest("it is not JSON-RPC 2.0")
        if method in (None, types.EXIT):
            return
        if self.is_shut_down:
            raise JsonRpcInvalidRequest("the server is shut down")
        if method == types.INITIALIZE and self.is_initialized:
            raise JsonRpcInvalidRequest("the server is initialized already")
        if method != types.INITIALIZE and not self.is_initialized:
            raise JsonRpcServerNotInitialized("the server is not initialized")

    def _structured(self, message: dict[str, Any]) -> Any:
        if message.get("method") == types.INITIALIZE:
            message = message | {"params": _what_is_read_of(message.get("params"))}
        try:
            return self.protocol.structure_message(message)
        except JsonRpcException:
            raise JsonRpcInvalidParams(f"the parameters of {message.get('method')} do not follow LSP") from None


def _decoded(body: bytes | Refusal) -> dict[str, Any]:
    if isinstance(body, Refusal):
        raise JsonRpcInvalidRequest(body.reason)
    if is_crowded(body):
        raise JsonRpcInvalidRequest(f"it has more than {MAX_LINE_VALUES:,} values")
    try:
        message = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise JsonRpcParseError(f"it is not valid JSON: {error}") from None
    if not isinstance(message, dict) or not isinstance(message.get("id"), int | str | None):
        raise JsonRpcInvalidRequest("it is not a JSON-RPC message")
    return message


def _what_is_read_of(params: Any) -> Any:
    """Keep only the parameters of `initialize` that burnline reads.

    A later version of LSP can add values to any enumeration, and lsprotocol refuses those that it does not know.
    """
    if not isinstance(params, dict):
        return params
    offered = _object(params.get("capabilities"))
    capabilities = {
        "experimental": offered.get("experimental"),
        "window": {"workDoneProgress": _object(offered.get("window")).get("workDoneProgress")},
        "workspace": {"configuration": _object(offered.get("workspace")).get("configuration")},
    }
    return {name: params.get(name) for name in _READ_PARAMETERS} | {"capabilities": capabilities}


def _object(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
