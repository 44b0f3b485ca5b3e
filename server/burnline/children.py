"""Child processes that do not outlive their use."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from threading import Thread
from typing import IO

from burnline import running

Child = subprocess.Popen[bytes]

MAX_OUTPUT_BYTES = 64 << 10

# A child is short-lived and makes no cycles, so it neither collects garbage nor tidies up at its end.
_RUN_MAIN = "import gc, os, sys; gc.disable(); from {} import main; main(); sys.stdout.flush(); os._exit(0)"
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def start(module: str, *arguments: str) -> Child:
    """Run a module's `main`. It talks over pipes alone, so it ends with its parent and inherits no lock."""
    # -P keeps the working directory, which is someone's project, off the import path.
    # The frozen program has no -c: see clients/vscode/scripts/frozen_main.py.
    run_main = ["--child", module] if running.IS_FROZEN else ["-P", "-c", _RUN_MAIN.format(module)]
    return subprocess.Popen(
        [sys.executable, *run_main, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        creationflags=_NO_WINDOW,
    )


def stop(child: Child) -> None:
    child.kill()
    child.wait()


def run(
    command: Sequence[str],
    timeout: float,
    *,
    input: bytes = b"",
    cwd: str | None = None,
    env: Mapping[str, str] | None = None,
) -> tuple[int, bytes]:
    """Another program's exit status and output. On a time-out, whatever it started is ended too."""
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        cwd=cwd,
        env=env,
        start_new_session=True,
        creationflags=_NO_WINDOW,
    ) as child:
        try:
            output = _exchange(child, input, timeout)
        except BaseException:
            if sys.platform != "win32":
                with contextlib.suppress(OSError):
                    os.killpg(child.pid, signal.SIGKILL)
            child.kill()
            raise
    return child.returncode, output


def _exchange(child: Child, input: bytes, timeout: float) -> bytes:
    """Like `communicate`, but it keeps only the start of the output."""

    def write(pipe: IO[bytes]) -> None:
        with contextlib.suppress(OSError), pipe:
            pipe.write(input)

    def read(pipe: IO[bytes]) -> None:
        with pipe:
            kept.append(pipe.read(MAX_OUTPUT_BYTES))
            while pipe.read(MAX_OUTPUT_BYTES):
                pass

    kept: list[bytes] = []
    deadline = time.monotonic() + timeout
    reader = Thread(target=read, args=(child.stdout,), daemon=True)
    Thread(target=write, args=(child.stdin,), daemon=True).start()
    child.stdin = child.stdout = None  # the threads close them
    reader.start()
    reader.join(timeout)
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.wait(deadline - time.monotonic())
    if reader.is_alive() or child.returncode is None:
        raise subprocess.TimeoutExpired(child.args, timeout)
    return kept[0]
