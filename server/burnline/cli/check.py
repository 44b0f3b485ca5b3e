"""`burnline check`: its exit status tells whether there is room."""

import sys
from argparse import Namespace
from contextlib import suppress

from burnline.cli import arguments, hints, output, waiting
from burnline.cli.startup import indexed_service
from burnline.errors import CommandError
from burnline.params import CheckParams
from burnline.render.words import printable
from burnline.results import Check

_NO_ROOM, _NOTHING_KNOWN = 1, 3


def run(options: Namespace) -> None:
    params = arguments.parameters(options, CheckParams)
    try:
        answer = _answer(params, options.wait)
    except (CommandError, OSError) as error:  # with the usual status of 1, a failure would pass for a full limit
        answer = Check(None, printable(f"Nothing is known: {error}"))
    with suppress(BrokenPipeError):  # and this one for room
        if options.format == "json":
            output.print_json(answer)
        else:
            print(answer.message)
    if not answer.ok:
        sys.exit(_NOTHING_KNOWN if answer.ok is None else _NO_ROOM)


def _answer(params: CheckParams, wait: str | None) -> Check:
    patience = 0.0 if wait is None else waiting.seconds_of(wait)
    with indexed_service() as service:
        hints.tell(service, params)
        return waiting.until_there_is_room(service, params, patience)
