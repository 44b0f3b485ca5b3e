"""Texts name a step by its terminal command. It is reworded for an editor, and where no `burnline` is on PATH."""

import os
import re
import shlex
import sys
from collections.abc import Sequence
from typing import Literal, NamedTuple

from msgspec.structs import replace

from burnline.render.words import clipped
from burnline.render.writers.document import Document, Paragraph
from burnline.system import programs, running

Editor = Literal["vscode", "neovim"]

_COMMAND = re.compile(r"`burnline ([^`]+)`( in a terminal)?(?! in (?:Windows|WSL))")  # that side has its own burnline
_OWN_COMMANDS: dict[str, dict[Editor, str]] = {
    "doctor": {"vscode": '"burnline: Doctor"', "neovim": ":Burnline doctor"},
    "explain": {"vscode": '"burnline: Explain What Is Using the Limit"', "neovim": ":Burnline explain"},
    "explain --period week": {"neovim": ":Burnline explain week"},
    "install claude": {"vscode": '"burnline: Connect Claude Code"', "neovim": ":Burnline connect"},
    "install sync FOLDER": {"vscode": '"burnline: Sync with Other Machines…"', "neovim": ":Burnline sync FOLDER"},
    "machines": {"vscode": '"burnline: Report by Machine"', "neovim": ":Burnline machines"},
    "prices --update": {"vscode": '"burnline: Update Prices"', "neovim": ":Burnline update-prices"},
    "refresh": {"vscode": '"burnline: Refresh Limits"', "neovim": ":Burnline refresh"},
    "report": {"vscode": '"burnline: Report by Day"', "neovim": ":Burnline report"},
    "report --by session": {"neovim": ":Burnline report session"},
    "sync": {"vscode": '"burnline: Sync Now"', "neovim": ":Burnline sync"},
}
_MOST_NAMES = 3
_LONGEST_NAME = 60


def names(logged: Sequence[str]) -> str:
    """A short list for a sentence that also names a step. Without its backticks, no name can pass for one."""
    shown = [clipped(name, _LONGEST_NAME).replace("`", "'") for name in logged[:_MOST_NAMES]]
    if left_out := len(logged) - len(shown):
        shown.append(f"{left_out:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def program() -> str:
    """What starts burnline in this user's terminal: in PowerShell, on Windows."""
    if programs.find("burnline"):
        return "burnline"
    script = not running.IS_FROZEN and programs.find(os.path.join(os.path.dirname(sys.executable), "burnline"))
    path, *arguments = [script] if script else running.command()
    if sys.platform == "win32":
        spelled = path if re.fullmatch(r"[\w:\\.~-]+", path) else "& '" + path.replace("'", "''") + "'"
    elif path.startswith(home := os.path.expanduser("~/")):
        spelled = f"~/{shlex.quote(path.removeprefix(home))}"
    else:
        spelled = shlex.quote(path)
    return " ".join([spelled, *arguments])


class FrontEnd(NamedTuple):
    editor: Editor | None = None
    program: str | None = None  # None has it looked for

    def text(self, text: str) -> str:
        return _COMMAND.sub(lambda match: self._step(match[1], match[2] or ""), text)

    def document(self, document: Document) -> Document:
        return [replace(part, text=self.text(part.text)) if isinstance(part, Paragraph) else part for part in document]

    def _step(self, arguments: str, place: str) -> str:
        own = not place and self.editor and _OWN_COMMANDS.get(arguments, {}).get(self.editor)
        return own or f"`{self.program or program()} {arguments}`{place}"
