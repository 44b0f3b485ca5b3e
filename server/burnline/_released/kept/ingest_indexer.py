"""Released in `burnline.ingest.indexer`."""

from collections.abc import Iterable

from burnline.ingest import budget, indexer
from burnline.ingest.discovery import LogFile
from burnline.ingest.indexer import Progress


class Indexer(indexer.Indexer):
    def index_all(self, progress: Progress) -> list[LogFile]:
        return self.index(progress=progress).newest

    def index_recent(self, progress: Progress) -> None:
        if (recent := self.first_look()) is not None:
            self.index(recent, budget.FIRST_LOOK)
            progress(0)

    def index_paths(self, paths: Iterable[bytes], progress: Progress) -> list[LogFile]:
        return self.index(paths, progress=progress).newest

    def index_briefly(self, paths: Iterable[bytes] | None) -> bool:
        return self.index(paths, budget.STATUS_LINE).is_complete

    def index_meanwhile(self, paths: Iterable[bytes], since: int) -> None:
        self.index(paths, budget.meanwhile(since))
