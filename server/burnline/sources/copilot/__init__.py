"""Copilot CLI: `session-state/<session>/events.jsonl`, and the usage table of `session-store.db`."""

import os
from collections.abc import Mapping

from burnline.sources.agent import Agent


class Copilot(Agent):
    name = "copilot"
    label = "Copilot CLI"
    revision = 2
    log_patterns = ("*/events.jsonl", "*.jsonl")
    side_patterns = ("*/workspace.yaml",)

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return [environ.get("COPILOT_HOME") or "~/.copilot"]

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [os.path.join(home, "session-state")]

    @staticmethod
    def single_logs(home: str) -> list[str]:
        return [os.path.join(home, "session-store.db")]

    @staticmethod
    def companion(path: str) -> str | None:
        return os.path.join(os.path.dirname(path), "workspace.yaml") if is_event_log(path) else f"{path}-wal"


def is_event_log(path: str) -> bool:
    return path.lower().endswith(".jsonl")
