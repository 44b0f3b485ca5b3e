"""How often each kind of process uses the shared folder, and how long it may take."""

from msgspec import Struct

from burnline.domain.model import SECOND

_SEND_EVERY = 30 * SECOND


class Pace(Struct, frozen=True):
    lock_seconds: float = 5.0  # the wait for another process's visit
    seconds: float | None = None  # after which a visit starts nothing more
    pause: int = _SEND_EVERY  # since any process last sent
    retries_all: bool = False


COMMAND = Pace()
AT_ONCE = Pace(lock_seconds=120.0, pause=0, retries_all=True)
WINDOW = Pace(lock_seconds=0.0, pause=_SEND_EVERY - 4 * SECOND)  # it only asks at each tick
LAST_WORDS = Pace(lock_seconds=0.5, pause=0)
STATUS_LINE = Pace(lock_seconds=0.0, seconds=0.03)
