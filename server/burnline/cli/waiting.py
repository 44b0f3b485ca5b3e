"""`burnline check --wait`: sleeps until the reset, and looks now and then whether room has come sooner."""

import gc
import math
import re
import sys
import time
from collections.abc import Callable

from burnline import config
from burnline.cli import output
from burnline.domain.model import SECOND, to_instant
from burnline.params import BadParameterError, CheckParams
from burnline.results import Check
from burnline.service import Service

_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
_PART = r"(\d+\.?\d*|\.\d+) ?([smhd])"
_NAP_SECONDS = 1.0  # short, since a long sleep does not count the time for which the machine is suspended
_PAUSE = 500  # times the CPU time of a look, which caps the share of a core
_SHORTEST_PAUSE, _LONGEST_PAUSE = 3.0, 120.0


def seconds_of(typed: str) -> float:
    """Read a duration such as `1h30m`. A bare number is seconds, as for `sleep`."""
    text = re.sub(r"^([\d.]+)$", r"\1s", typed.strip().lower())
    if text == "forever":
        return math.inf
    if not re.fullmatch(f"(?:{_PART} ?)+", text):
        raise BadParameterError("wait", f"{typed!r} is not a duration such as 90s, 20m or 1h30m")
    return sum(float(number) * _UNITS[unit] for number, unit in re.findall(_PART, text))


def until_there_is_room(
    service: Service, params: CheckParams, patience: float, sleep: Callable[[float], None] = time.sleep
) -> Check:
    """Check again and again for up to `patience` seconds, for as long as a reset can help."""
    answer, pause = service.check(params), _SHORTEST_PAUSE
    if answer.retry_at and patience > 0:
        gc.enable()
        if sys.stderr.isatty():
            output.warn(f"{answer.message} Waiting…")
    while answer.retry_at and patience > 0:
        service.prices.close()
        patience -= _doze(service.clock, min(pause, patience), to_instant(answer.retry_at), sleep)
        began, cpu = time.monotonic(), time.process_time()
        answer = _look_again(service, params)
        patience -= time.monotonic() - began
        pause = min(max(_SHORTEST_PAUSE, _PAUSE * (time.process_time() - cpu)), _LONGEST_PAUSE)
    return answer


def _doze(clock: Callable[[], int], seconds: float, alarm: int, sleep: Callable[[float], None]) -> float:
    """Sleep that long, or until the clock reaches `alarm`, and tell how many seconds have passed.

    Those in which the machine slept count, and a clock that is set back takes none away.
    """
    passed = 0.0
    while True:
        before, nap = clock(), min(_NAP_SECONDS, seconds - passed)
        sleep(nap)
        passed += max(nap, (clock() - before) / SECOND)
        if passed >= seconds or clock() >= alarm:
            return passed


def _look_again(service: Service, params: CheckParams) -> Check:
    """Take in all that can make room early: a raised budget, or a reading after a new plan or an early reset."""
    if (loaded := config.load()) != service.config:
        service.configure(loaded)
    service.look_for_roots()
    service.needs_scan |= service.store.reconnect()
    service.index()
    return service.check(params)
