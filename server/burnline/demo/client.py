"""Just enough of an editor to start the server, hear its status and ask it questions."""

import json
import subprocess
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from burnline.system import running

_PATIENCE_SECONDS = 60


class ServerError(Exception):
    pass


class Client:
    def __init__(self, folder: Path, environment: Mapping[str, str]) -> None:
        command = [*running.command(), "serve"]
        self._server = subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._watchdog = threading.Timer(_PATIENCE_SECONDS, self._server.kill)
        self._watchdog.daemon = True
        self._watchdog.start()
        self._requests = 0
        self._status: Any = None
        capabilities = {"experimental": {"burnlineStatus": True}}
        self.request("initialize", {"processId": None, "rootUri": folder.as_uri(), "capabilities": capabilities})
        self._send(method="initialized", params={})

    def close(self) -> None:
        self._server.communicate()
        self._watchdog.cancel()

    def request(self, method: str, params: object) -> Any:
        self._requests += 1
        self._send(id=self._requests, method=method, params=params)
        while (message := self._receive()).get("id") != self._requests:
            pass
        if "error" in message:
            raise ServerError(f"{method} failed: {message['error']['message']}")
        return message["result"]

    def wait_for_status(self, is_wanted: Callable[[Any], bool]) -> Any:
        while not (self._status and is_wanted(self._status)):
            self._receive()
        return self._status

    def _send(self, **message: object) -> None:
        assert self._server.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self._server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self._server.stdin.flush()

    def _receive(self) -> Any:
        assert self._server.stdout
        length = 0
        while header := self._server.stdout.readline().strip():
            if header.startswith(b"Content-Length:"):
                length = int(header.split(b":")[1])
        if not length:
            raise ServerError("the server stopped without answering")
        message = json.loads(self._server.stdout.read(length))
        if message.get("method") == "burnline/statusChanged":
            self._status = message["params"]
        return message
