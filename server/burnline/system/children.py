"""Child processes that do not outlive their use."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from threading import Thread

TYPE_CHECKING = False  # a remembered status line can pass here, and `typing` is slow to load
if TYPE_CHECKING:
    from typing import IO

Child = subprocess.Popen[bytes]

MAX_OUTPUT_BYTES = 64 << 10
_LOOK_SECONDS = 0.1
_DRAIN_SECONDS = 2.0

# A child is short-lived and makes no cycles, so it neither collects garbage nor tidies up at its end.
_RUN_MAIN = "import gc, os, sys; gc.disable(); from {} import main; main(); sys.stdout.flush(); os._exit(0)"
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def start(module: str, *arguments: str) -> Child:
    """Run a module's `main`. It talks over pipes alone, so it ends with its parent and inherits no lock."""
    from burnline.system import running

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
    most_bytes: int = MAX_OUTPUT_BYTES,
) -> tuple[int, bytes]:
    """Run another program, for its exit status and the start of its output. A time-out ends all that it started."""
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
            output = _exchange(child, input, timeout, most_bytes)
        except BaseException:
            if sys.platform != "win32":
                with contextlib.suppress(OSError):
                    os.killpg(child.pid, signal.SIGKILL)
            child.kill()
            raise
    return child.returncode, output


def ask(child: Child, question: bytes, timeout: float) -> bytes:
    """What a child of `start` writes until it ends. On a time-out it is ended, and its answer is cut short.

    The question is one line. The child's stdin stays open after it, so that its end tells of the parent's.
    """
    deadline = time.monotonic() + timeout
    reader, kept = _talk(child, question + b"\n", most_bytes=-1, hangs_up=False)
    while reader.is_alive() and child.poll() is None and time.monotonic() < deadline:
        reader.join(_LOOK_SECONDS)
    stop(child)
    reader.join(_DRAIN_SECONDS)
    return b"".join(kept)


def _exchange(child: Child, input: bytes, timeout: float, most_bytes: int) -> bytes:
    """Like `communicate`, but it keeps only the start of the output."""
    deadline = time.monotonic() + timeout
    reader, kept = _talk(child, input, most_bytes, hangs_up=True)
    reader.join(timeout)
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.wait(deadline - time.monotonic())
    if reader.is_alive() or child.returncode is None:
        raise subprocess.TimeoutExpired(child.args, timeout)
    return kept[0]


def _talk(child: Child, input: bytes, most_bytes: int, *, hangs_up: bool) -> tuple[Thread, list[bytes]]:
    """Threads take over the pipes, since another process can hold one open long after the child has died."""

    def write(pipe: "IO[bytes]") -> None:
        with contextlib.suppress(OSError), pipe:
            pipe.write(input)
            if not hangs_up:
                pipe.flush()
                reader.join()

    def read(pipe: "IO[bytes]") -> None:
        with pipe:
            kept.append(pipe.read(most_bytes))
            while pipe.read(MAX_OUTPUT_BYTES):
                pass

    kept: list[bytes] = []
    reader = Thread(target=read, args=(child.stdout,), daemon=True)
    reader.start()
    Thread(target=write, args=(child.stdin,), daemon=True).start()
    child.stdin = child.stdout = None
    return reader, kept
