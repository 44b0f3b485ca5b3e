"""Finds out which commands the editor's user has."""

from typing import get_args

from burnline.render.steps import Editor, FrontEnd


def front_end_of(experimental_capabilities: object) -> FrontEnd:
    named = experimental_capabilities.get("burnlineEditor") if isinstance(experimental_capabilities, dict) else None
    return FrontEnd(named) if named in get_args(Editor) else FrontEnd()
