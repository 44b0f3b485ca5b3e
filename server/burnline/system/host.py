"""The name of this computer."""

import os
import re
import sys

from burnline.domain.model import valid_text
from burnline.system import wsl

_LONGEST = 60


def host_name() -> str:
    """Give the host's name without its domain, which on macOS changes with the network. WSL has Windows' name."""
    name = os.environ.get("COMPUTERNAME", "") if sys.platform == "win32" else os.uname().nodename
    name = re.sub(r"[^\w-]", "", valid_text(name).partition(".")[0])[:_LONGEST] or "unnamed"
    return f"{name}-wsl" if wsl.is_inside() else name
