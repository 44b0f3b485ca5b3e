"""An LSP client around a real `burnline serve` process."""

import contextlib
import json
import subprocess
import threading

PATIENCE = 60  # well over the 20 s that can pass between two looks for a new agent


def framed(body):
    return b"Content-Length: %d\r\n\r\n%b" % (len(body), body)


class Editor:
    def __init__(self, command, folders, settings=None, capabilities=None, **more):
        self.process = subprocess.Popen([*command, "serve", "--stdio"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.messages = []
        self.answers = {}  # to the server's requests, by method
        self._arrived = threading.Condition()
        self._sending = threading.Lock()
        self._last_id = 0
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        self.initialize_result = self.request(
            "initialize",
            {
                "processId": None,
                "workspaceFolders": [{"uri": folder.as_uri(), "name": folder.name} for folder in folders],
                "capabilities": {"experimental": {"burnlineStatus": True}} if capabilities is None else capabilities,
                "initializationOptions": settings,
                **more,
            },
        )
        self.notify("initialized", {})

    def close(self):
        self.process.kill()
        self.process.wait()
        self._reader.join()
        self.process.stdout.close()
        with contextlib.suppress(OSError):
            self.process.stdin.close()

    def notify(self, method, params=None):
        self._send({"method": method, "params": params})

    def configure(self, **settings):
        self.notify("workspace/didChangeConfiguration", {"settings": {"burnline": settings}})

    def begin(self, method, params=...):
        self._last_id += 1
        self._send({"id": self._last_id, "method": method} | ({} if params is ... else {"params": params}))
        return self._last_id

    def reply_to(self, request):
        return self.wait(lambda: next((m for m in self.messages if m.get("id") == request and "method" not in m), None))

    def request(self, method, params=...):
        reply = self.reply_to(self.begin(method, params))
        assert "error" not in reply, reply
        return reply["result"]

    def heard(self, method):
        return [message["params"] for message in self.messages if message.get("method") == method]

    def shown(self):
        return [params["message"] for params in self.heard("window/showMessage")]

    def status(self, condition=lambda status: True):
        """Wait until the latest pushed status meets the condition."""

        def latest():
            pushed = self.heard("burnline/statusChanged")[-1:]
            return next((status for status in pushed if status["state"] == "ready" and condition(status)), None)

        return self.wait(latest)

    def block_with(self, requests):
        return self.status(lambda status: [block["requests"] for block in status["blocks"]] == [requests])

    def wait(self, find):
        with self._arrived:
            found = self._arrived.wait_for(find, PATIENCE)
        assert found, f"nothing like that arrived; the last message was {self.messages[-1:]}"
        return found

    def _send(self, message):
        self.send_bytes(framed(json.dumps({"jsonrpc": "2.0"} | message).encode()))

    def send_bytes(self, data):
        with self._sending:
            self.process.stdin.write(data)
            self.process.stdin.flush()

    def _read(self):
        stream = self.process.stdout
        while first_header := stream.readline():
            while stream.readline().strip():
                pass
            message = json.loads(stream.read(int(first_header.removeprefix(b"Content-Length:"))))
            if "method" in message and "id" in message:
                self._send({"id": message["id"], "result": self.answers.get(message["method"])})
            with self._arrived:
                self.messages.append(message)
                self._arrived.notify_all()
