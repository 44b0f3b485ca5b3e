"""Grok: `sessions/<URL-encoded directory>/<session>/updates.jsonl`, and the session's `summary.json`."""

import os
from collections.abc import Mapping

from burnline.sources.agent import Agent

LOG, SUMMARY = "updates.jsonl", "summary.json"


class Grok(Agent):
    name = "grok"
    label = "Grok"
    log_patterns = (f"*/*/{LOG}",)
    side_patterns = (f"*/*/{SUMMARY}", f"*/*/{LOG}")  # a subagent's log is read with the one that names it
    side_file_bytes = 64 << 20

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return [environ.get("GROK_HOME") or "~/.grok"]

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [os.path.join(home, "sessions")]

    @staticmethod
    def companion(path: str) -> str | None:
        return os.path.join(os.path.dirname(path), SUMMARY)

    @staticmethod
    def context_after(prompt: int, total: int) -> int:
        """Give no size: the counts are sums over a turn's calls."""
        return 0
