"""What is Cline's own in the tasks of its classic extension."""

import codecs

from msgspec import Struct

from burnline.domain.model import digest
from burnline.sources.cline import TASK_HISTORY, Cline
from burnline.sources.cline.tasks import Message, Spend, TaskParser
from burnline.sources.decoding import Name, decode_whole

_OPENAI_COMPATIBLE = ("openai", "openai-compatible")


class HistoryItem(Struct, rename="camel", gc=False):
    id: Name | None = None
    cwd_on_task_initialization: Name | None = None


class History(Struct):
    items: list[HistoryItem] = []


# One file lists all tasks, so the last one is kept decoded, by its hash.
_directories: dict[int, dict[str | None, str | None]] = {}


class ClineTask(TaskParser, Cline):
    deletions_nest = True

    def find_directory(self) -> str | None:
        text = self.side_file(TASK_HISTORY).removeprefix(codecs.BOM_UTF8) or b"[]"
        if (directories := _directories.get(key := digest(text))) is None:
            history, fault = decode_whole(b'{"items":%b}' % text, History)
            if fault:
                self.await_side_file(TASK_HISTORY, fault)
                return None
            _directories.clear()
            directories = _directories[key] = {item.id: item.cwd_on_task_initialization for item in history.items}
        if self.steps[0] not in directories:
            self.await_side_file(TASK_HISTORY)
        return directories.get(self.steps[0])

    def input_has_cache(self, message: Message, spend: Spend, at: int) -> bool:
        return message.model_info is not None and message.model_info.provider_id in _OPENAI_COMPATIBLE
