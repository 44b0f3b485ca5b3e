"""Kimi Code: `sessions/<workspace>/<session>/agents/<agent>/wire.jsonl`, and the session's `state.json`."""

import os
from collections.abc import Mapping

from burnline.sources.agent import Agent

MAIN_AGENT = "main"


class Kimi(Agent):
    name = "kimi"
    label = "Kimi Code"
    log_patterns = ("*/*/agents/*/wire.jsonl",)
    side_patterns = ("*/*/state.json",)

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return [environ.get("KIMI_CODE_HOME") or "~/.kimi-code"]

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [os.path.join(home, "sessions")]

    @staticmethod
    def companion(path: str) -> str | None:
        """Name the session's state for the main agent's log alone: one log is enough to notice a new title."""
        agents, agent = os.path.split(os.path.dirname(path))
        return os.path.join(os.path.dirname(agents), "state.json") if agent == MAIN_AGENT else None
