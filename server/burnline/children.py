"""Starts burnline's own modules as child processes."""

import subprocess
import sys

Child = subprocess.Popen[bytes]


def start(module: str, *arguments: str) -> Child:
    """The child talks over pipes alone, so it ends when its parent does, and it inherits no lock."""
    return subprocess.Popen(
        # -P keeps the working directory, which is someone's project, off the import path.
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def stop(child: Child) -> None:
    child.kill()
    child.wait()
