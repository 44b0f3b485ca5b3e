"""Runs the real agents that `tests/run --agents` has installed, against the stand-in for their API."""

import contextlib
import json
import os
import signal
import subprocess
import tempfile
import threading
from pathlib import Path

from support.logs import encode

PROGRAMS = Path(__file__).resolve().parents[2] / ".cache" / "agents" / "bin"
KEY = "made-up"
PATIENCE = 120  # only ends a run that would hang


def kill(process):
    """With all that it has started."""
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)


class Programs:
    """Starts agents in one repository. They inherit no variable, and end with the scratch home."""

    def __init__(self, home):
        self.home, self.folder = home, home.repository()
        (home.path / "tmp").mkdir()
        self.environment = {
            "HOME": str(home.path),
            "TMPDIR": str(home.path / "tmp"),
            "PATH": f"{PROGRAMS}:/usr/bin:/bin",
            "LANG": "C.UTF-8",
            "TZ": "UTC",
        }

    def start(self, name, *arguments, variables=None, **streams):
        command, environment = [PROGRAMS / name, *arguments], self.environment | (variables or {})
        process = subprocess.Popen(command, cwd=self.folder, env=environment, start_new_session=True, **streams)
        watchdog = threading.Timer(PATIENCE, kill, [process])
        watchdog.start()
        self.home.enter_context(process)
        self.home.callback(kill, process)
        self.home.callback(watchdog.cancel)
        return process

    def run(self, name, *arguments, status=0):
        """Returns what it printed."""
        with tempfile.TemporaryFile("w+", encoding="utf-8") as output:  # a child that lives on would hold a pipe open
            ended = self.start(name, *arguments, stdin=subprocess.DEVNULL, stdout=output, stderr=output).wait()
            output.seek(0)
            printed = output.read()
        assert ended == status, printed
        return printed


class ClaudeRun:
    """Claude Code, driven as its editor panel drives it. `usd` is its own figure for the session so far."""

    def __init__(self, programs, *arguments, credential="CLAUDE_CODE_OAUTH_TOKEN"):
        self.session = self.usd = None
        self._process = programs.start(
            "claude",
            *("--print", "--verbose", "--input-format=stream-json", "--output-format=stream-json"),
            *("--permission-mode=default", "--allowedTools=WebSearch", *arguments),
            variables={credential: KEY},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )

    def say(self, *prompts):
        for prompt in prompts:
            self._process.stdin.write(encode({"type": "user", "message": {"role": "user", "content": prompt}}))
            self._process.stdin.flush()
            assert self._read_result(), "Claude Code ended with no result"
        return self

    def leave(self):
        self._process.stdin.close()
        while self._read_result():  # a subagent in the background can add a turn
            pass
        assert self._process.wait() == 0
        return self

    def kill(self):
        kill(self._process)
        self._process.wait()

    def _read_result(self):
        result = next((line for line in map(json.loads, self._process.stdout) if line["type"] == "result"), None)
        if result:
            assert not result["is_error"], result
            self.session, self.usd = result["session_id"], result["total_cost_usd"]
        return result
