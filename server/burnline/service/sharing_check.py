"""Says what is stuck in the shared folder: in short for the status, and with what to do for `doctor`."""

import os
from typing import TYPE_CHECKING

from burnline.domain.model import valid_text
from burnline.render import words
from burnline.results import FileProblem
from burnline.service.sharing import Sharing

if TYPE_CHECKING:
    from burnline.sync.exchange import Trouble

_ADVICE = {  # by a part of the reason
    "newer burnline": "Upgrade burnline on this machine.",
    "cannot be read": "Check its rights, and that your sync program keeps it on this disk.",
    "not one of burnline's": "Move it out of the shared folder.",
}
_IF_DAMAGED = "If your sync program has finished, delete it: the machine that wrote it then sends it again."


def warnings(sharing: Sharing) -> list[str]:
    found = [f"{failure_of(sharing)}."] if sharing.failure else []
    if stuck := sum(each.is_stuck for each in _bad_files(sharing)):
        files = words.plural(stuck, "file")
        found.append(f"{files} in the shared folder cannot be used, so usage may be missing: run `burnline doctor`.")
    return found


def failure_of(sharing: Sharing) -> str:
    return f"{words.short_path(valid_text(sharing.folder or ''))}: {sharing.failure}"


def problems(sharing: Sharing, machine: str) -> list[FileProblem]:
    """List the folder's failure, then the files that stay bad, then those that may be on their way."""
    if not sharing.folder:
        return []
    failure = sharing.failure or _closed_to_writing(sharing.folder, machine)
    files = sorted(_bad_files(sharing), key=lambda each: not each.is_stuck)
    return [
        *([FileProblem(valid_text(sharing.folder), f"{failure}.")] if failure else []),
        *(
            FileProblem(each.path, valid_text(f"{each.reason}, so none of it counts. {_advice(each)}"))
            for each in files
        ),
    ]


def _bad_files(sharing: Sharing) -> list["Trouble"]:
    return [each for each in sharing.troubles() if each.path != valid_text(sharing.folder or "")]


def _advice(trouble: "Trouble") -> str:
    usual = _IF_DAMAGED if trouble.is_stuck else "It may still be arriving."
    return next((advice for cause, advice in _ADVICE.items() if cause in trouble.reason), usual)


def _closed_to_writing(folder: str, machine: str) -> str | None:
    """Ask for the rights, since with nothing new to send no write was tried."""
    from burnline.sync.folder import subfolder_of

    own = os.path.join(folder, subfolder_of(machine))
    is_open = os.access(own if os.path.isdir(own) else folder, os.W_OK)
    return None if is_open else "the shared folder cannot be written, so this machine's usage will not be sent"
