"""`burnline statusline`. Claude Code runs it very often, so it loads next to nothing while nothing has changed."""

import sys

from burnline.claude_code.remembered_line import Line, Memory

TYPE_CHECKING = False  # `typing` is slow to load
if TYPE_CHECKING:
    from argparse import Namespace
    from collections.abc import Callable

_BETWEEN_LINES = " · "
_OTHER_COMMAND_SECONDS = 5
_MAX_INPUT_BYTES = 4 << 20


def run(options: "Namespace") -> None:
    show(options.after)


def show(after: str | None) -> None:
    data = b"" if not sys.stdin or sys.stdin.isatty() else sys.stdin.buffer.read(_MAX_INPUT_BYTES)
    memory = Memory(data, after)
    if line := memory.recall():
        parts = _output_of(line.other_command, data), line.text
    else:
        parts = _work_out(memory, after, data)
    sys.stdout.buffer.write(f"{_BETWEEN_LINES.join(filter(None, parts))}\n".encode())


def _work_out(memory: Memory, after: str | None, data: bytes) -> tuple[str, str]:
    from burnline.cli import loading

    loading.load_msgspec()
    other_command, other_output = _start(after, data) if after else ([], str)
    from burnline.cli import fresh_line

    fresh = fresh_line.work_out(data, is_repeat=memory.is_repeat)
    if fresh.basis:
        memory.keep(Line(fresh.text, other_command), fresh.basis, fresh.since, fresh.until)
    return other_output(), fresh.text


def _start(command: str, data: bytes) -> "tuple[list[str], Callable[[], str]]":
    """Run the status line that was there before, meanwhile, in the shell that Claude Code would use."""
    from concurrent.futures import ThreadPoolExecutor

    from burnline.claude_code import shell

    in_a_shell = shell.to_run(command)
    return in_a_shell, ThreadPoolExecutor(1).submit(_output_of, in_a_shell, data).result


def _output_of(command: list[str], data: bytes) -> str:
    if not command:
        return ""
    import subprocess

    from burnline.system import children

    try:
        _, shown = children.run(command, _OTHER_COMMAND_SECONDS, input=data)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return shown.decode(errors="replace").rstrip()
