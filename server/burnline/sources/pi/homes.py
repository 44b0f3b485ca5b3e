"""Where pi keeps its logs."""

import os
from collections.abc import Mapping

from msgspec import Struct

from burnline.sources.base import path_list
from burnline.sources.decoding import Name, decode_leniently
from burnline.system import locations


class _Settings(Struct, rename="camel"):
    session_dir: Name = ""


def homes(environ: Mapping[str, str]) -> list[str]:
    usual = [os.path.join(folder, "sessions") for folder in _agent_folders(environ)]
    return path_list(environ.get("PI_CODING_AGENT_SESSION_DIR")) or usual


def other_homes(environ: Mapping[str, str]) -> list[str]:
    return [*filter(None, map(_moved_home, _agent_folders(environ))), *_oh_my_pi_homes(environ)]


def _oh_my_pi_homes(environ: Mapping[str, str]) -> list[str]:
    data = os.path.join(environ.get("XDG_DATA_HOME") or "~/.local/share", "omp")
    folders = "~/.omp/agent", "~/.omp/profiles/*/agent", data, os.path.join(data, "profiles", "*")
    return [os.path.join(folder, "sessions") for folder in folders]


def _agent_folders(environ: Mapping[str, str]) -> list[str]:
    return path_list(environ.get("PI_CODING_AGENT_DIR")) or ["~/.pi/agent"]


def _moved_home(agent_folder: str) -> str | None:
    """Find the folder that the settings move the sessions to.

    A relative `sessionDir` lies in each project, where only the `roots` setting can point.
    """
    try:
        text = locations.decode_text(
            locations.read_small(os.path.expanduser(os.path.join(agent_folder, "settings.json")))
        )
    except (OSError, ValueError):
        return None
    folder = decode_leniently(text.encode(), _Settings).session_dir
    return folder if "\0" not in folder and os.path.isabs(os.path.expanduser(folder)) else None
