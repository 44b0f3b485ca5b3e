"""Qwen Code: `projects/<encoded cwd>/chats/<session>.jsonl`. Its other logs repeat these."""

import os
from collections.abc import Mapping

from burnline.sources.agent import Agent


class Qwen(Agent):
    name = "qwen"
    label = "Qwen Code"
    revision = 2
    log_patterns = ("*/chats/*.jsonl", "*/chats/archive/*.jsonl")
    logs_each_branch = True

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return [environ.get("QWEN_RUNTIME_DIR") or environ.get("QWEN_HOME") or "~/.qwen"]

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [os.path.join(home, "projects")]
