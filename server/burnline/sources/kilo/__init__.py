"""Kilo: a database like OpenCode's or, before 7, tasks like Roo Code's. It was forked from each in turn."""

from collections.abc import Mapping

from burnline.sources.opencode import folders
from burnline.sources.roo import RooFamily


class Kilo(RooFamily):
    name = "kilo"
    label = "Kilo"
    editor_folder = "globalStorage/kilocode.kilo-code"
    revision = 2

    @staticmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        return folders.homes(environ, "kilo")

    @staticmethod
    def single_logs(home: str) -> list[str]:
        return folders.databases(home, "kilo")

    @staticmethod
    def companion(path: str) -> str | None:
        return f"{path}-wal"
