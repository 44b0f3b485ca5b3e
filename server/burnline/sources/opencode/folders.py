"""Where OpenCode and its forks keep their databases."""

import os
from collections.abc import Mapping


def homes(environ: Mapping[str, str], program: str) -> list[str]:
    """List the program's data folder. A database that was moved is a home of its own."""
    folder = os.path.join(environ.get("XDG_DATA_HOME") or "~/.local/share", program)
    moved = environ.get(f"{program.upper()}_DB")
    return [os.path.join(folder, os.path.expanduser(moved)), folder] if moved else [folder]


def databases(home: str, program: str) -> list[str]:
    """List the databases in a home, which may be one itself. Builds of other channels have a database each."""
    try:
        names = sorted(name for name in os.listdir(home) if name.endswith(".db"))
    except OSError:
        return [home]
    return [os.path.join(home, name) for name in names if name.startswith((f"{program}.db", f"{program}-"))]
