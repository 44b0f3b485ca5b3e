"""Qwen Code: `projects/<encoded cwd>/chats/<session>.jsonl`. Its other logs repeat these."""

import os
from collections.abc import Mapping
from typing import Any

from burnline.sources.agent import Agent
from burnline.sources.collector import Collector


class Qwen(Agent):
    name = "qwen"
    label = "Qwen Code"
    log_patterns = ("*/chats/*.jsonl", "*/chats/archive/*.jsonl")
    logs_each_branch = True

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return [environ.get("QWEN_RUNTIME_DIR") or environ.get("QWEN_HOME") or "~/.qwen"]

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [os.path.join(home, "projects")]

    @classmethod
    def parser_of(cls, relative_path: str) -> type[Collector[Any]]:
        from burnline.sources.qwen.parser import QwenParser

        return QwenParser
