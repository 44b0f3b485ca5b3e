"""Connects an editor to a follower."""

import asyncio
import contextlib
import logging
import os
import sys
import threading
from collections.abc import Awaitable, Callable, Iterator, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Any, NoReturn, get_args

import msgspec
from lsprotocol import types
from pygls.exceptions import JsonRpcException, JsonRpcInvalidParams, JsonRpcServerNotInitialized

from burnline import workspace
from burnline.claude_code.refresh import homes_to_refresh, outcome, refresh_limits
from burnline.errors import CommandError
from burnline.live.background import in_background
from burnline.live.focus import State
from burnline.live.follower import Follower
from burnline.lsp import methods, prices
from burnline.lsp.follower_link import FollowerLink
from burnline.lsp.front_end import front_end_of
from burnline.lsp.processes import is_running
from burnline.lsp.progress import ProgressLine
from burnline.lsp.transport import Transport
from burnline.params import BadParameterError, Params, RefreshParams, parse
from burnline.render.messages import Message
from burnline.render.steps import FrontEnd
from burnline.render.words import inert
from burnline.results import Refresh, Severity, Status
from burnline.service import Service
from burnline.service.moment import wall_clock
from burnline.system import signals

_PROCESS_CHECK_SECONDS = 3
_MESSAGE_TYPES: dict[Severity, types.MessageType] = {
    "ok": types.MessageType.Info,
    "warning": types.MessageType.Warning,
    "critical": types.MessageType.Error,
}


class Server:
    def __init__(self) -> None:
        self.transport = Transport()
        self._follower_link: FollowerLink | None = None
        self._loop: asyncio.AbstractEventLoop | None = None
        self._folders: list[str] = []
        self._wants_status = False
        self._front_end = FrontEnd()
        self._first_settings: object = None
        self._price_fetch: Future[Refresh] | None = None
        self._index_progress = ProgressLine(self.transport, "Indexing agent logs")
        self._standing_progress = ProgressLine(self.transport, "burnline")

        self._handle(types.INITIALIZE, self._initialize)
        self._handle(types.INITIALIZED, lambda _: self._link.tell(Follower.wake))
        self._handle(types.SHUTDOWN, self._shutdown)
        self._handle(types.EXIT, lambda _: self.exit(0 if self.transport.is_shut_down else 1))
        self._handle(types.WORKSPACE_DID_CHANGE_CONFIGURATION, self._change_settings)
        self._handle(types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS, self._change_folders)
        self._handle(methods.FOCUS, self._change_focus)
        for name in methods.REQUESTS:
            self.transport.feature(name)(self._request_handler(name))
        self.transport.feature(methods.REFRESH_LIMITS)(self._refresh_handler())
        self.transport.feature(methods.UPDATE_PRICES)(self._update_prices_handler())
        for name in methods.COMMANDS:
            self.transport.command(name)(self._command_handler(name))

    @property
    def _link(self) -> FollowerLink:
        if not self._follower_link:
            raise JsonRpcServerNotInitialized
        return self._follower_link

    def exit(self, code: int) -> NoReturn:
        """End the process, after a short grace for the follower to close the ledger."""
        if self._follower_link and (follower := self._link.follower) and follower.is_alive():
            follower.stop()
            follower.join(signals.GRACE_SECONDS)
        os._exit(code)  # a normal exit would wait for the thread that reads stdin

    def status_changed(self, status: Status) -> None:
        if self._wants_status:
            self._soon(self.transport.protocol.notify, methods.STATUS_CHANGED, msgspec.to_builtins(status))
        self._soon(self._update_standing_progress)

    def settings_changed(self) -> None:
        self._soon(self._update_standing_progress)

    def _update_standing_progress(self) -> None:
        follower = self._link.follower
        if follower and follower.settings.progress_status and follower.status:
            self._standing_progress.show(follower.status.text)
        else:
            self._standing_progress.hide()

    def index_progressed(self, share: float | None) -> None:
        if share is None:
            self._soon(self._index_progress.hide)
        else:
            self._soon(self._index_progress.show, f"{share:.0%}", round(100 * share))

    def announce(self, severity: Severity, message: str) -> None:
        params = types.ShowMessageParams(_MESSAGE_TYPES[severity], f"burnline: {inert(self._front_end.text(message))}")
        self._soon(self.transport.window_show_message, params)

    def _offer(self, alert: Message) -> None:
        params = {"message": inert(alert.title), "severity": alert.severity, "explain": alert.explain}
        self._soon(self.transport.protocol.notify, methods.ALERT, params)

    def _soon(self, function: Callable[..., None], *arguments: Any) -> None:
        """Hand a message from the follower's thread to the event loop, which alone writes to the editor."""
        if self._loop and not self.transport.is_shut_down:
            with contextlib.suppress(RuntimeError):  # the loop has closed
                self._loop.call_soon_threadsafe(function, *arguments)

    def _handle(self, method: str, handler: Callable[[Any], object]) -> None:
        self.transport.feature(method)(lambda params: handler(params))  # pygls cannot mark a bound method

    def _initialize(self, params: types.InitializeParams) -> None:
        experimental = params.capabilities.experimental
        self._wants_status = isinstance(experimental, dict) and experimental.get("burnlineStatus") is True
        takes_alerts = isinstance(experimental, dict) and experimental.get("burnlineAlert") is True
        tells_focus = isinstance(experimental, dict) and experimental.get("burnlineFocus") is True
        self._front_end = front_end_of(experimental)
        uris = [folder.uri for folder in params.workspace_folders or ()]
        self._folders = _local(uris or [params.root_uri or params.root_path])
        self._loop = asyncio.get_running_loop()
        # A window that will tell of its focus gives no alert until it has.
        focus: State = "hidden" if tells_focus else "unfocused"
        offer = self._offer if takes_alerts else None
        make = partial(Follower, self, self._folders, params.initialization_options, offer=offer, focus=focus)
        self._follower_link = FollowerLink(make)
        self._first_settings, self.transport.is_initialized = params.initialization_options, True
        if params.process_id and is_running(params.process_id):  # from a container, it cannot be seen
            self._end_with(params.process_id)

    def _end_with(self, process_id: int) -> None:
        if not is_running(process_id):
            self.exit(1)
        asyncio.get_running_loop().call_later(_PROCESS_CHECK_SECONDS, self._end_with, process_id)

    def _shutdown(self, _: None) -> None:
        self.transport.is_shut_down = True
        self._link.tell(Follower.stop)

    def _change_settings(self, params: types.DidChangeConfigurationParams) -> None:
        if isinstance(params.settings, dict) and "burnline" in params.settings:
            self._link.tell(partial(Follower.set_settings, settings=params.settings["burnline"]))
        elif (
            not params.settings and (offered := self.transport.client_capabilities.workspace) and offered.configuration
        ):
            question = types.ConfigurationParams([types.ConfigurationItem(section="burnline")])
            self.transport.workspace_configuration(question).add_done_callback(self._take_pulled_settings)

    def _take_pulled_settings(self, reply: Future[Sequence[Any]]) -> None:
        if not reply.cancelled() and not reply.exception():
            settings = next(iter(reply.result() or ()), None) or self._first_settings
            self._link.tell(partial(Follower.set_settings, settings=settings))

    def _change_folders(self, params: types.DidChangeWorkspaceFoldersParams) -> None:
        removed = {folder.uri for folder in params.event.removed}
        kept = [uri for uri in self._folders if uri not in removed]
        self._folders = _local([*kept, *(folder.uri for folder in params.event.added)])
        self._link.tell(partial(Follower.set_folders, folders=self._folders))

    def _change_focus(self, params: Any) -> None:
        if isinstance(params, dict) and params.get("state") in get_args(State):
            self._link.tell(partial(Follower.set_focus, state=params["state"]))

    def _request_handler(self, name: str) -> Callable[[Any], Awaitable[Any]]:
        async def handle(params: Any) -> Any:
            return await self._answer(name, params)

        return handle

    def _command_handler(self, name: str) -> Callable[..., Awaitable[str]]:
        def show(service: Service) -> str:
            line = methods.COMMANDS[name](service)
            self.announce("ok", line)  # here, since wording a command looks for the program on disk
            return line

        async def handle(*_: Any) -> str:
            return await self._link.run(show)

        return handle

    def _refresh_handler(self) -> Callable[[Any], Awaitable[Any]]:
        async def handle(given: Any) -> Any:
            link = self._link
            with _refusing_bad_parameters():
                params = await link.call(lambda _: parse(given, RefreshParams))
                homes = await link.run(lambda service: homes_to_refresh(service, params.account))
            settings, started = await link.call(lambda follower: follower.settings), wall_clock()
            asked = await asyncio.wrap_future(in_background(lambda: refresh_limits(settings, homes)))
            result = await link.run(lambda service: outcome(service, asked, started, homes))
            link.tell(Follower.wake)
            return msgspec.to_builtins(result)

        return handle

    def _update_prices_handler(self) -> Callable[[Any], Awaitable[Any]]:
        async def handle(given: Any) -> Any:
            link, editor = self._link, self._front_end.editor
            with _refusing_bad_parameters():
                await link.call(lambda _: parse(given, Params))
            # The follower takes in a changed config file or price table, and sends the status, before it runs a job.
            settings = await link.run(lambda service: service.config.settings, urgent=True)
            if not self._price_fetch or self._price_fetch.done():  # a second click joins the first
                self._price_fetch = in_background(lambda: prices.fetch(settings.prices_url))
            fetched = await asyncio.wrap_future(self._price_fetch)
            return msgspec.to_builtins(await link.run(lambda service: prices.outcome(service, fetched, editor)))

        return handle

    async def _answer(self, name: str, params: Any) -> Any:
        def hand_over(follower: Follower) -> Future[Any]:
            work, latest = methods.requests_of(self._front_end)[name](params), follower.status
            if name == methods.STATUS and not params and latest and latest.state == "indexing":
                at_once: Future[Any] = Future()
                at_once.set_result(msgspec.to_builtins(latest))
                return at_once
            urgent = methods.is_urgent(name, params)
            return follower.submit(lambda service: msgspec.to_builtins(work(service)), urgent=urgent)

        with _refusing_bad_parameters():  # some can only be checked against the ledger
            return await asyncio.wrap_future(await self._link.call(hand_over))


@contextlib.contextmanager
def _refusing_bad_parameters() -> Iterator[None]:
    try:
        yield
    except BadParameterError as error:
        raise JsonRpcInvalidParams(str(error)) from None
    except CommandError as error:
        raise JsonRpcException(str(error), types.LSPErrorCodes.RequestFailed.value) from None


def _local(uris: list[str | None] | list[str]) -> list[str]:
    """List the folders that are on this machine, each once."""
    local = []
    for uri in filter(None, dict.fromkeys(uris)):
        with contextlib.suppress(ValueError):
            if "\0" not in workspace.to_path(uri):
                local.append(uri)
    return local


def serve() -> NoReturn:
    logging.basicConfig(level=logging.WARNING, format="%(levelname)s %(name)s: %(message)s")
    # A refused parameter is the client's news, not a fault of the server.
    logging.getLogger("pygls.protocol.json_rpc").addFilter(
        lambda record: not (record.exc_info and record.exc_info[0] is JsonRpcInvalidParams)
    )
    protocol_output, sys.stdout = sys.stdout, sys.stderr  # not just its buffer, which it closes once it is dropped
    server = Server()
    # On a thread of its own, because the code that a signal interrupts may hold a lock that stopping needs.
    signals.on_stop(lambda status: threading.Thread(target=server.exit, args=(status,)).start())
    server.transport.start_io(sys.stdin.buffer, protocol_output.buffer)
    server.exit(int(server.transport.is_out_of_step))
