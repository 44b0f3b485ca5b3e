"""Makes the parser of the command line, and a query's parameters from what it has parsed."""

import argparse
import re
from functools import partial
from typing import Any, TypeVar

from burnline import __version__, params
from burnline.cli import habits, output
from burnline.cli.commands import COMMANDS, Command
from burnline.sources import SOURCES
from burnline.workspace import name_elsewhere

ParamsT = TypeVar("ParamsT", bound=params.Params)

# Each parameter's placeholder and help. Values are validated by `params.parse`, as they are for the language server.
_PARAMETERS = {
    "by": ("KEY", f"group by {', '.join(params.GROUPINGS)} (default: day)"),
    "period": ("SPAN", "block or week (default: what the leading limit covers), unless a session or dates are given"),
    "need": ("PERCENT", "how much of each limit and budget must be left (default: 10)"),
    "window": ("SPAN", "only one limit, and no budget: 5h, week or month"),
    "account": ("NAME", "only this account (default: this folder's)"),
    "limit": ("N", "the newest or costliest N rows (default: a screenful; all in JSON and CSV)"),
    "order": ("HOW", "of sessions, commits or pull requests: recent (the default of tables) or cost"),
    "id": ("ID", "a session id, or its first 8 characters"),
    "folder": ("PATH", "a project folder; it stands for its repository and worktrees"),
    "commit": ("ID", "only what went into this commit; with --folder, also HEAD or HEAD~2"),
    "pullRequest": ("KEY", "only this pull request, as acme/app#42 or 42"),
    "branch": ("NAME", "only this git branch"),
    "source": ("NAME", f"only one agent: {', '.join(SOURCES)}"),
    "provider": ("NAME", "only one provider, such as anthropic or openai"),
    "session": ("ID", "only this session"),
    "machine": ("NAME", "only this machine, as `burnline machines` names it"),
    "forget": ("NAME", "remove another machine's usage, and ignore it from now on"),
    "remember": ("NAME", "stop ignoring a forgotten machine"),
    "month": ("MONTH", "only this month: 2026-11, last or this"),
    "since": ("DATE", "from this day or month on, such as 2026-06-01, 2026-06, yesterday, 7d or 2w"),
    "until": ("DATE", "up to and including this day or month"),
    "blockStart": ("HOUR", "start the current block at this hour, 0 to 23"),
    "timezone": ("ZONE", "such as Europe/Rome (default: the system's)"),
}
_ONE_FILTER = "folder", "project"


class _KeepLast(argparse.Action):
    """Stores a value, and says so if it replaces another: people expect two filters to add up."""

    def __call__(self, _: object, options: argparse.Namespace, value: Any, typed: str | None = None) -> None:
        for name in _ONE_FILTER if self.dest in _ONE_FILTER else [self.dest]:
            if (earlier := getattr(options, name, None)) is not None:
                output.warn(f"{flag(name)} is given twice: the last counts, {value!r}, and not {earlier!r}")
                setattr(options, name, None)
        setattr(options, self.dest, value)


def flag(parameter: str) -> str:
    return "--" + re.sub(r"[A-Z]", lambda capital: f"-{capital[0].lower()}", parameter)


def parameters(options: argparse.Namespace, kind: type[ParamsT]) -> ParamsT:
    given = {name: getattr(options, name) for name in kind.__struct_encode_fields__}
    if (word := getattr(options, "word", None)) is not None:
        if given[options.word_is] not in (None, word):
            raise params.BadParameterError(options.word_is, f"it is given twice, also as {word!r}")
        given[options.word_is] = word
    if getattr(options, "project", None) is not None:
        from burnline.cli.projects import folder_named

        given["folder"] = folder_named(options.project)
        if kind is params.DoctorParams and (name := name_elsewhere(given["folder"])):
            raise params.BadParameterError("project", f"{name} is on another machine; run doctor there")
    given |= {name: habits.as_date(given[name], options.timezone) for name in ("since", "until") if name in given}
    return params.parse(given, kind)


def parser(typed: str | None = None) -> argparse.ArgumentParser:
    """If `typed` names a command, the others are left out, since each takes time to declare."""
    root = habits.Parser(
        prog="burnline",
        description="How much Claude Code, Codex and other agents have used, from their local logs.",
        epilog=_examples("demo", "status", "daily --since 7d", "report branch --project .", "COMMAND --help"),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    root.add_argument("--version", action="version", version=f"burnline {__version__}")
    commands = root.add_subparsers(dest="command", metavar="COMMAND", title="commands", prog="burnline")
    for name in [typed] if typed in COMMANDS else COMMANDS:
        command = COMMANDS[name]
        added = commands.add_parser(
            name,
            help=command.summary,
            description=command.summary[0].upper() + command.summary[1:] + ".",
            epilog=_examples(*(f"{name} {example}" for example in command.examples)) if command.examples else None,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        added.set_defaults(handler=command.handler)
        _declare(added, command)
    return root


def _declare(added: argparse.ArgumentParser, command: Command) -> None:
    if command.params:
        _add_parameters(added, command.params, command.formats)
    if word := command.bare_word:
        added.add_argument("word", nargs="?", metavar=_PARAMETERS[word][0], help=f"short for {flag(word)}")
        added.set_defaults(word_is=word)
    for name, details in command.options.items():
        added.add_argument(name, **details)
    if command.formats:
        _add_formats(added, *command.formats)


def _add_parameters(command: argparse.ArgumentParser, kind: type[params.Params], formats: tuple[str, ...]) -> None:
    add, fields = partial(command.add_argument, action=_KeepLast), kind.__struct_encode_fields__
    for name, (placeholder, summary) in _PARAMETERS.items():
        if name in fields:
            add(flag(name), dest=name, metavar=placeholder, help=summary)
    if "folder" in fields:
        add("--project", metavar="NAME", help="the same as --folder, or a project's name or origin")
    if "provider" in fields:  # these stood for it before another flag began so
        add("--p", "--pr", "--pro", dest="provider", help=argparse.SUPPRESS)
    if "machine" in fields and "markdown" not in formats:  # likewise
        add("--m", dest="machine", help=argparse.SUPPRESS)


def _add_formats(command: argparse.ArgumentParser, *formats: str) -> None:
    group = command.add_mutually_exclusive_group()
    for name in formats:
        summary = f"print {name.title() if name == 'markdown' else name.upper()}"
        group.add_argument(f"--{name}", dest="format", action="store_const", const=name, help=summary)
    if "csv" in formats:  # this stood for it before another flag began so
        group.add_argument("--c", dest="format", action="store_const", const="csv", help=argparse.SUPPRESS)
    if "markdown" in formats:  # likewise
        group.add_argument("--m", "--ma", dest="format", action="store_const", const="markdown", help=argparse.SUPPRESS)


def _examples(*lines: str) -> str:
    return "examples:\n" + "\n".join(f"  burnline {line}".rstrip() for line in lines)
