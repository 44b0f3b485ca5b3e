"""The logs that are to be looked at again though nothing shows a change: locked, half written, or just written."""

import time

_FIRST_PAUSE_SECONDS = 0.5
_LONGEST_PAUSE_SECONDS = 300.0
_PAUSE_SHARE = 0.1  # of the time that a log has been failing


class Retries:
    def __init__(self) -> None:
        self._due_at: dict[bytes, float] = {}
        self._failing_since: dict[bytes, float] = {}

    def note(self, path: bytes, *, has_failed: bool, is_unsettled: bool) -> None:
        now = time.monotonic()
        if has_failed:
            pause = _PAUSE_SHARE * (now - self._failing_since.setdefault(path, now))
            self._due_at[path] = now + min(max(pause, _FIRST_PAUSE_SECONDS), _LONGEST_PAUSE_SECONDS)
            return
        self._failing_since.pop(path, None)
        if is_unsettled:
            self._due_at[path] = now + _FIRST_PAUSE_SECONDS

    def take_due(self) -> set[bytes]:
        due = {path for path, at in self._due_at.items() if at <= time.monotonic()}
        for path in due:
            del self._due_at[path]
        return due
