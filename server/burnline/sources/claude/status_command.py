"""Recognises burnline in the command of a status line, however it is spelled."""

import re

AFTER = "--after"
ENCODED_AFTER = "--encoded-after"

_OWN = r"""(?<![\w.-])(?:-m)?burnline(?:\.exe)?["']?\s+["']?statusline\b["']?"""
_QUOTED = r"""'[^']*'|"[^"$`]*\""""
# A program and its arguments, with nothing that a shell would act on. PowerShell calls one with `&`.
_ONLY_OWN = rf"""(?is)\s*(?:&\s*)?(?!\w+=)(?:{_QUOTED}|[^'"|;&<>`()\n])*?(?:["'][^'"]*)?{_OWN}(?P<rest>.*)"""


def runs_burnline(command: str | None) -> bool:
    return bool(command and re.search(_OWN, command, re.IGNORECASE))


def without_burnline(command: str | None) -> str | None:
    """Unwrap what burnline's own command wraps, if anything. Any other command, even one that calls burnline, stays."""
    if not command or not (own := re.fullmatch(_ONLY_OWN, command)):
        return command
    import shlex

    try:
        arguments = shlex.split(re.sub(rf"^\s*{AFTER}=", f"{AFTER} ", own["rest"]))
    except ValueError:
        return command
    match arguments:
        case []:
            return None
        case [flag, wrapped] if flag in (AFTER, ENCODED_AFTER):
            return without_burnline(wrapped if flag == AFTER else decoded(wrapped))
    return command


def decoded(encoded_after: str) -> str:
    from urllib.parse import unquote

    return unquote(encoded_after)
