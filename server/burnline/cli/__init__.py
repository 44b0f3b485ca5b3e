"""The command line. Each command imports what it needs when it runs, so that all of them start quickly."""

import gc
import io
import os
import sys

TYPE_CHECKING = False  # a remembered status line passes here, and `typing` is slow to load
if TYPE_CHECKING:
    from typing import NoReturn

_SIGNALLED = 128
_INTERRUPTED = 130


class _Stopped(KeyboardInterrupt):
    """Unwinds a command, which closes the ledger on the way."""

    def __init__(self, status: int) -> None:
        self.status = status


def _stop(status: int) -> "NoReturn":
    raise _Stopped(status)


def program() -> "NoReturn":
    """Like `main`, but it spares the interpreter's tidying up, which takes a tenth of a status line's time."""
    os._exit(_exit_status())


def main() -> "NoReturn":
    code = _exit_status()
    if code > _SIGNALLED or "watchfiles" in sys.modules:
        os._exit(code)  # a normal exit can abort in the thread that waits for file events
    sys.exit(code)


def _exit_status() -> int:
    gc.disable()  # start-up makes no garbage worth the search; long-running commands switch it on again
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
    if sys.platform == "win32" and isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        from burnline.cli import pipes

        sys.stdout = pipes.breaking_as_on_posix(sys.stdout)
    try:
        code = _run()
        sys.stdout.flush()
    except KeyboardInterrupt as stop:
        code = stop.status if isinstance(stop, _Stopped) else _INTERRUPTED
    except BrokenPipeError:
        os._exit(0)  # a normal exit would flush again, and complain
    except OSError as error:
        print(f"burnline: {error}", file=sys.stderr)
        code = 1
    if code < _SIGNALLED:  # or a reader that has stalled would hold the process
        try:  # noqa: SIM105, since contextlib is slow to load
            sys.stdout.flush()
        except OSError:
            pass
    return code


def _run() -> int:
    match sys.argv[1:]:  # as `install` spells it, the status line needs no parser
        case ["statusline"]:
            after = None
        case ["statusline", "--after", command] if not command.startswith("-"):
            after = command
        case ["statusline", "--encoded-after", command] if not command.startswith("-"):
            from urllib.parse import unquote

            after = unquote(command)
        case _:
            return _parse_and_run()
    from burnline.cli import statusline

    statusline.show(after)
    return 0


def _parse_and_run() -> int:
    from importlib import import_module

    from burnline.cli import loading

    loading.load_msgspec()
    from burnline.cli import arguments, habits, output
    from burnline.errors import CommandError
    from burnline.params import BadParameterError

    words = habits.spelled_out()
    parser = arguments.parser(next(iter(words), None))
    options = parser.parse_args(words)
    if options.command is None:
        parser.print_help()
        return 0
    if options.command != "statusline":  # it is over in a moment, and loading `signal` would add a millisecond
        from burnline.system import signals

        signals.on_stop(_stop)
    module, _, function = options.handler.partition(":")
    try:
        getattr(import_module(f"burnline.cli.{module}"), function)(options)
    except BadParameterError as error:
        output.warn(f"{arguments.flag(error.name)}: {error.reason}")
        return 2
    except CommandError as error:
        output.warn(str(error))
        return 1
    return 0
