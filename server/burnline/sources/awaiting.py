"""A parser whose project is in a second file, which the agent may not have written yet."""

from typing import TypeVar

from burnline.sources.collector import Collector, StateT
from burnline.sources.decoding import decode_whole

T = TypeVar("T")


class Awaiting(Collector[StateT]):
    """Waits for a side file that is no companion, since it changes too often or would double the cost of a scan."""

    lacks_side_file = False  # then the log is read again while it is new
    side_file_fault: str | None = None  # then it is read again at each scan

    def await_side_file(self, path: str, fault: str | None = None) -> None:
        self.lacks_side_file = True
        self.side_file_fault = fault and f"{path.rpartition('/')[2]} cannot be read: {fault}"

    def awaited_side_file(self, path: str, struct: type[T]) -> T:
        texts = self.side_files(path)
        found, fault = decode_whole(b"".join(texts), struct)
        if fault:
            self.await_side_file(path, fault if texts else None)
        return found
