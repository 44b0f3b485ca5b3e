"""Finds out which commands the editor's user has."""

import shlex
import shutil
import subprocess
import sys
from typing import get_args

from burnline.render.steps import Editor, FrontEnd


def front_end_of(experimental_capabilities: object) -> FrontEnd:
    named = experimental_capabilities.get("burnlineEditor") if isinstance(experimental_capabilities, dict) else None
    return FrontEnd(named, _program()) if named in get_args(Editor) else FrontEnd()


def _program() -> str:
    if shutil.which("burnline"):
        return "burnline"
    command = [sys.executable] if getattr(sys, "frozen", False) else [sys.executable, "-m", "burnline"]
    return subprocess.list2cmdline(command) if sys.platform == "win32" else shlex.join(command)
