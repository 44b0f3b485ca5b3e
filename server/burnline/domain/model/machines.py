"""Machines, and how a ledger tells another one's roots, projects and repositories from its own.

Two machines can have the same path, so what belongs to another is stored under a name that no path here can have.
"""

from msgspec import Struct

from burnline.domain.model.ids import identity

THIS_MACHINE = ""  # in a ledger, whatever its name is today
MACHINE_NAME = r"^[^\s\x00-\x1f\x7f:/\\]([^\x00-\x1f\x7f:/\\]{0,62}[^\s\x00-\x1f\x7f:/\\])?\Z"
_ELSEWHERE = "@"


class Machine(Struct, frozen=True):
    """Another machine that a ledger has heard of."""

    name: str
    heard_at: int = 0  # when it last sent anything, by its own clock
    homes: dict[str, str] = {}  # each agent's default home there
    is_forgotten: bool = False


def root_on(machine: str, path: str) -> str:
    """Give the name under which a machine's root is stored."""
    return f"{_ELSEWHERE}{machine}:{path}" if machine else path


def split_root(root: str) -> tuple[str, str]:
    """Give a stored root's machine and its path there."""
    machine, colon, path = root[1:].partition(":")
    return (machine, path) if root.startswith(_ELSEWHERE) and colon else (THIS_MACHINE, root)


def project_elsewhere(repository: int, path: str) -> str:
    """Give the name under which another machine's project is stored. One with no repository has 0."""
    return root_on(str(repository), path)


def is_elsewhere(stored: str) -> bool:
    """Tell whether a stored root or project is another machine's."""
    return split_root(stored)[0] != THIS_MACHINE


def plain_path(stored: str) -> str:
    """Give a stored root's or project's path on its own machine."""
    return split_root(stored)[1]


def id_on(machine: str, key: int) -> int:
    """Turn the id that a machine has for its own repository or reading into the one that it has here, and back."""
    return key ^ identity("machine", machine) if machine and key else key
