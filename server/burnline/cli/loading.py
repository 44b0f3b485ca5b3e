"""Loads what nearly every command needs, by the quickest way."""

import sys
from importlib import import_module
from typing import Any


def load_msgspec() -> None:
    """Hide typing_extensions from it meanwhile: it can do without, and that import is a tenth of a command's start."""
    modules: dict[str, Any] = sys.modules
    if "typing_extensions" not in modules:
        modules["typing_extensions"] = None
        try:
            import_module("msgspec")
        finally:
            del modules["typing_extensions"]
