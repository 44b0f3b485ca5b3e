"""The commands, their flags and their help."""

import argparse
import re
from typing import TypeVar

from burnline import __version__, params
from burnline.cli import habits
from burnline.sources import SOURCES

ParamsT = TypeVar("ParamsT", bound=params.Params)

# Each parameter's placeholder and help. Values are validated by `params.parse`, as they are for the language server.
_PARAMETERS = {
    "by": ("KEY", f"group by {', '.join(params.GROUPINGS)} (default: day)"),
    "period": ("SPAN", "block (the default) or week, unless a session or dates are given"),
    "account": ("NAME", "only this account (default: this folder's)"),
    "limit": ("N", "only the newest or costliest N rows"),
    "id": ("ID", "a session id, or its first 8 characters"),
    "folder": ("PATH", "a project folder; it stands for its repository and worktrees"),
    "branch": ("NAME", "only this git branch"),
    "source": ("NAME", f"only one agent: {', '.join(SOURCES)}"),
    "provider": ("NAME", "only one provider, such as anthropic or openai"),
    "session": ("ID", "only this session"),
    "since": ("DATE", "from this day on, such as 2026-06-01, yesterday, 7d or 2w"),
    "until": ("DATE", "up to and including this day"),
    "blockStart": ("HOUR", "start the current block at this hour, 0 to 23"),
    "timezone": ("ZONE", "such as Europe/Rome (default: the system's)"),
}
_BARE_WORDS = {"report": "by", "session": "id", "explain": "period"}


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
    given |= {name: habits.as_date(given[name], options.timezone) for name in ("since", "until") if name in given}
    return params.parse(given, kind)


def parser() -> argparse.ArgumentParser:
    root = habits.Parser(
        prog="burnline",
        description="How much Claude Code, Codex and other agents have used, from their local logs.",
        epilog=_examples("demo", "status", "daily --since 7d", "report branch --project .", "COMMAND --help"),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    root.add_argument("--version", action="version", version=f"burnline {__version__}")
    commands = root.add_subparsers(dest="command", metavar="COMMAND", title="commands")

    def command(name: str, handler: str, summary: str, *examples: str) -> argparse.ArgumentParser:
        added = commands.add_parser(
            name,
            help=summary,
            description=summary[0].upper() + summary[1:] + ".",
            epilog=_examples(*(f"{name} {example}" for example in examples)) if examples else None,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        added.set_defaults(handler=handler)
        return added

    def query(name: str, kind: type[params.Params], summary: str, *examples: str) -> argparse.ArgumentParser:
        added = command(name, "queries:run", summary, *examples)
        _add_parameters(added, kind)
        if parameter := _BARE_WORDS.get(name):
            added.add_argument(
                "word", nargs="?", metavar=_PARAMETERS[parameter][0], help=f"short for {flag(parameter)}"
            )
            added.set_defaults(word_is=parameter)
        _add_formats(added, "json", "markdown", *["csv"] * (name in ("report", "blocks")))
        return added

    status = query("status", params.StatusParams, "limits, the active block and this project", "", "--watch", "--json")
    status.add_argument("--watch", action="store_true", help="keep it live until q is pressed, and send the webhooks")
    query(
        "report",
        params.ReportParams,
        "usage by day, project, branch and more; also daily, weekly, monthly",
        "--limit 7",
        "branch --folder .",
        "--by model --branch topic/x --markdown",
        "--by project --since 2026-06-01 --csv",
    )
    query(
        "blocks",
        params.BlocksParams,
        "the 5-hour blocks",
        "--limit 30",
        "--source claude --since 7d",
        "--block-start 9",
    )
    query("session", params.SessionParams, "a summary of this project's latest session", "", "--id 3f2a9c1e")
    query(
        "explain",
        params.ExplainParams,
        "what used up the active block, the week or a session",
        "",
        "--period week",
        "--session 3f2a9c1e",
    )
    query("doctor", params.DoctorParams, "where burnline looked, and what it found and skipped", "")

    dashboard = command("dashboard", "dashboard:run", "charts, in the browser", "", "--folder . --output usage.html")
    _add_parameters(dashboard, params.Filters)
    dashboard.add_argument("--output", metavar="FILE", help="only write the page to this file")
    _add_formats(dashboard, "json")

    export = command("export", "export:run", "every request, as JSON Lines or CSV", "> usage.jsonl", "--csv --tools")
    _add_parameters(export, params.Filters)
    export.add_argument("--tools", action="store_true", help="also each tool call and interruption")
    _add_formats(export, "json", "csv")

    merge = command("import", "importing:run", "merge a backup, or another machine's ledger", "laptop.sqlite3")
    merge.add_argument("file", metavar="FILE", help="a ledger of any released format")

    backup = command("backup", "backup:run", "copy the ledger to one file", "~/burnline.sqlite3")
    backup.add_argument("file", metavar="FILE", help="a new file, or an earlier backup to replace")

    refresh = command("refresh", "refresh:run", "ask your own Claude Code to renew its limit readings", "")
    refresh.add_argument("--account", metavar="NAME", help="only this one (default: each)")
    _add_formats(refresh, "json")

    prices = command("prices", "prices:run", "the rates in force", "", "gpt-5.4", "--update")
    prices.add_argument("models", nargs="*", metavar="MODEL", help="default: the models that you have used")
    prices.add_argument("--update", action="store_true", help="first fetch the current table of genai-prices")
    _add_formats(prices, "json")

    notify = command("notify", "notify:run", "try the webhooks", "--test")
    notify.add_argument("--test", action="store_true", required=True, help="send a sample message to each")

    statusline = command("statusline", "statusline:run", "print Claude Code's status line, from its JSON on stdin")
    statusline.add_argument("--after", metavar="COMMAND", help="run this status line too, and show it first")
    statusline.add_argument("--encoded-after", dest="after", type=_unquoted, help=argparse.SUPPRESS)

    _add_formats(command("config", "config:run", "the settings in force, and their file", "", "--json"), "json")

    demo = command("demo", "demo:run", "try burnline on generated logs", "", "--keep /tmp/burnline-demo")
    demo.add_argument("--keep", metavar="DIR", help="keep the logs in this new or empty folder, for trying an editor")

    install = command(
        "install", "install:run", "set up Claude Code's plugin or status line, or Neovim", "claude", "nvim --remove"
    )
    install.add_argument("target", choices=["claude", "nvim", "statusline"])
    install.add_argument("--remove", action="store_true", help="undo it")
    install.add_argument("--dry-run", action="store_true", help="for claude: only name the files that would change")
    _add_formats(install, "json")

    serve = command("serve", "serve:run", "run the language server on stdio, as editors do")
    serve.add_argument("--stdio", action="store_true", help="accepted and ignored")
    serve.add_argument(
        "--clientProcessId", metavar="PID", help="accepted and ignored; the processId of initialize is watched"
    )
    return root


def _add_parameters(command: argparse.ArgumentParser, kind: type[params.Params]) -> None:
    for name, (placeholder, summary) in _PARAMETERS.items():
        if name in kind.__struct_encode_fields__:
            command.add_argument(flag(name), dest=name, metavar=placeholder, help=summary)
    if "folder" in kind.__struct_encode_fields__:
        command.add_argument("--project", metavar="NAME", help="the same as --folder, or a project's name")
    if "provider" in kind.__struct_encode_fields__:  # these stood for it before another flag began so
        command.add_argument("--p", "--pr", "--pro", dest="provider", help=argparse.SUPPRESS)


def _add_formats(command: argparse.ArgumentParser, *formats: str) -> None:
    group = command.add_mutually_exclusive_group()
    for name in formats:
        summary = f"print {name.title() if name == 'markdown' else name.upper()}"
        group.add_argument(f"--{name}", dest="format", action="store_const", const=name, help=summary)


def _unquoted(text: str) -> str:
    from urllib.parse import unquote

    return unquote(text)


def _examples(*lines: str) -> str:
    return "examples:\n" + "\n".join(f"  burnline {line}".rstrip() for line in lines)
