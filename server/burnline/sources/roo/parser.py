"""Reads the tasks of Roo Code, in a format that its forks have too."""

from msgspec import Struct

from burnline.sources.cline.tasks import Message, Spend, TaskParser
from burnline.sources.decoding import Name
from burnline.sources.roo import Roo

_INPUT_HAS_CACHE_SINCE = 1_761_955_200_000  # 2025-11-01, for 3.29.5: a task names no version


class HistoryItem(Struct):
    workspace: Name | None = None


class RooFormat(TaskParser):
    deletions_nest = False

    def find_directory(self) -> str | None:
        return self.awaited_side_file(f"{self.steps[0]}/history_item.json", HistoryItem).workspace

    def input_has_cache(self, message: Message, spend: Spend, at: int) -> bool:
        return at >= _INPUT_HAS_CACHE_SINCE or spend.api_protocol != "anthropic"


class RooTask(RooFormat, Roo):
    pass


def parser_of(relative_path: str) -> type[RooTask]:
    return RooTask
