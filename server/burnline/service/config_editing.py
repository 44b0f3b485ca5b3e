"""Changes settings in config.toml, and keeps every other byte: comments, encoding and line ends."""

import codecs
import contextlib
import json
import os
import re
import stat
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from burnline.config import loose_name
from burnline.errors import CommandError
from burnline.system import locations

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # it starts as that of UTF-16 does
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_LINE_END = r"\r\n?|\n"


class ConfigFile:
    """The file as it is now. Both reading and changing it raise CommandError."""

    def __init__(self) -> None:
        self.path = locations.config_file()
        self._target = Path(os.path.realpath(self.path))  # keep a dotfiles link
        try:
            data, self._mode = locations.read_small(self._target), stat.S_IMODE(self._target.stat().st_mode)
        except FileNotFoundError:
            data, self._mode = b"", 0o600
        except OSError as error:
            raise self._refusal("cannot be read", error.strerror) from error
        self._mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
        self._encoding = _MARKS.get(self._mark) or locations.encoding_of(data[:4]).removesuffix("-sig")
        try:
            self._text = data.removeprefix(self._mark).decode(self._encoding)
            _parsed(self._text)
        except (ValueError, RecursionError) as error:
            raise self._refusal("is not valid TOML", error) from error

    def change(self, settings: Mapping[str, str | None]) -> bool:
        """Set these settings, or remove those that are None. Tell whether that changed the file."""
        text = self._text
        for name, value in settings.items():
            text = _with_setting(text, name, value)
        if text == self._text:
            return False
        try:
            _parsed(text)
            locations.write_atomically(self._target, self._mark + text.encode(self._encoding), self._mode)
        except ValueError as error:  # such as a table that has a setting's name
            raise self._refusal("cannot take the setting", error) from error
        except OSError as error:
            raise self._refusal("cannot be written", error.strerror) from error
        self._text = text
        return True

    def _refusal(self, trouble: str, cause: object) -> CommandError:
        return CommandError(f"{self.path} {trouble}, and was left as it is: {cause}")


def _with_setting(text: str, name: str, value: str | None) -> str:
    statements, tables = _top_level(text)
    keys = [loose_name(next(iter(_parsed(each)), "")) for each in statements]
    if loose_name(name) in keys:
        edited = (_with_value(s, value) if k == loose_name(name) else s for k, s in zip(keys, statements, strict=True))
        return "".join(edited) + tables
    if value is None:
        return text
    # It follows the last setting, since the comments after that tell of the first table.
    place = max((number for number, key in enumerate(keys, 1) if key), default=0) if tables else len(keys)
    if not place:
        place = next((number for number, each in enumerate(statements, 1) if not each.strip()), 0)
    before, end = "".join(statements[:place]), next(iter(re.findall(_LINE_END, text)), os.linesep)
    gap = end if before and not before.endswith(("\r", "\n")) else ""
    return f"{before}{gap}{name} = {_quoted(value)}{end}{text[len(before) :]}"


def _top_level(text: str) -> tuple[list[str], str]:
    """Split a document into its settings, comments and blank lines before the first table, and the rest."""
    statements: list[str] = []
    start = 0
    for line in re.finditer(rf"[^\r\n]*(?:{_LINE_END})|[^\r\n]+", text):
        if line.start() == start and line[0].lstrip().startswith("["):
            break
        with contextlib.suppress(ValueError):  # a value goes on in the next line
            _parsed(text[start : line.end()])
            statements.append(text[start : line.end()])
            start = line.end()
    return statements, text[start:]


def _with_value(statement: str, value: str | None) -> str:
    """Give one setting another value, or remove it. A comment behind it stays."""
    behind = statement[_end_of_value(statement) :]
    if value is None:
        return behind.lstrip()
    if value in _parsed(statement).values():
        return statement
    return f"{statement.partition('=')[0]}= {_quoted(value)}{behind}"


def _end_of_value(statement: str) -> int:
    for sign in re.finditer("#", statement):
        with contextlib.suppress(ValueError):  # it is inside the value
            _parsed(statement[: sign.start()])
            return len(statement[: sign.start()].rstrip())
    return len(statement.rstrip())


def _quoted(value: str) -> str:
    return json.dumps(value, ensure_ascii=False)


def _parsed(text: str) -> dict[str, Any]:
    return tomllib.loads(re.sub(_LINE_END, "\n", text))
