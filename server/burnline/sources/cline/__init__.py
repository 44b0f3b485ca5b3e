"""Cline: `sessions/<session>/*.messages.json`, with the project in `<session>.json` beside them."""

import os
from collections.abc import Mapping
from typing import Any

from burnline.sources.agent import Agent
from burnline.sources.collector import Collector


class Cline(Agent):
    name = "cline"
    label = "Cline"
    log_patterns = ("*/*.messages.json",)
    side_patterns = ("*/*.json",)

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        data = environ.get("CLINE_DATA_DIR") or os.path.join(environ.get("CLINE_DIR") or "~/.cline", "data")
        return [environ.get("CLINE_SESSION_DATA_DIR") or os.path.join(data, "sessions")]

    @staticmethod
    def log_folders(home: str) -> list[str]:
        """The `roots` setting may name a folder above the sessions."""
        below = os.path.join(home, "data", "sessions"), os.path.join(home, "sessions")
        return [next(filter(os.path.isdir, below), home)]

    @staticmethod
    def companion(path: str) -> str | None:
        folder = os.path.dirname(path)
        return os.path.join(folder, f"{os.path.basename(folder)}.json")

    @classmethod
    def parser_of(cls, relative_path: str) -> type[Collector[Any]]:
        from burnline.sources.cline.parser import ClineParser

        return ClineParser
