"""Texts name a step by its terminal command. An editor's user may have no `burnline` on PATH, so it is reworded."""

import re
from typing import Literal, NamedTuple

from msgspec.structs import replace

from burnline.render.document import Document, Paragraph

Editor = Literal["vscode", "neovim"]

_COMMAND = re.compile(r"`burnline ([^`]+)`")
_OWN_COMMANDS: dict[str, dict[Editor, str]] = {
    "doctor": {"vscode": '"burnline: Doctor"', "neovim": ":Burnline doctor"},
    "install claude": {"vscode": '"burnline: Connect Claude Code"', "neovim": ":Burnline connect"},
    "refresh": {"vscode": '"burnline: Refresh Limits"', "neovim": ":Burnline refresh"},
    "report --by session": {"neovim": ":Burnline report session"},
}


class FrontEnd(NamedTuple):
    editor: Editor | None = None
    program: str = "burnline"  # what starts burnline in this user's terminal

    def text(self, text: str) -> str:
        return _COMMAND.sub(lambda match: self._step(match[1]), text)

    def document(self, document: Document) -> Document:
        return [replace(part, text=self.text(part.text)) if isinstance(part, Paragraph) else part for part in document]

    def _step(self, arguments: str) -> str:
        own = self.editor and _OWN_COMMANDS.get(arguments, {}).get(self.editor)
        return own or f"`{self.program} {arguments}`"
