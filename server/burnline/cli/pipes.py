"""Windows reports a closed pipe as an invalid argument, which is also its word for a bad file name."""

import errno
import io

TYPE_CHECKING = False  # a remembered status line passes here, and `typing` is slow to load
if TYPE_CHECKING:
    from typing import Any


class _Output(io.RawIOBase):
    def __init__(self, raw: "Any") -> None:
        self._raw = raw

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return int(self._raw.fileno())

    def write(self, data: "Any") -> "Any":
        try:
            return self._raw.write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError from error
            raise


def breaking_as_on_posix(stream: io.TextIOWrapper) -> io.TextIOWrapper:
    raw = getattr(stream.buffer, "raw", stream.buffer)
    return io.TextIOWrapper(io.BufferedWriter(_Output(raw)), stream.encoding, stream.errors)
