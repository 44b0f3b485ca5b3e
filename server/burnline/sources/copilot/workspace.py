"""The title in a session's `workspace.yaml`. Only a name that the user gave is one: any other can be the prompt."""

import re

from burnline.sources.decoding import split_values

_IS_NAMED = re.compile(rb"^user_named:[ \t]*true[ \t\r]*$", re.MULTILINE)
_NAME = re.compile(rb"^name:[ \t]*(?:[>|][-+]?(?=\s))?(.*(?:\n[ \t].*)*)", re.MULTILINE)


def title_in(text: bytes) -> str | None:
    if not _IS_NAMED.search(text) or not (found := _NAME.search(text)):
        return None
    name = b" ".join(found[1].split())
    if name.startswith(b'"'):
        return next(
            (value.encode("utf-8", "replace").decode() for value in split_values(name)[0] if type(value) is str), None
        )
    if name.startswith(b"'"):
        name = name[1:-1].replace(b"''", b"'")
    return name.decode("utf-8", "replace")
