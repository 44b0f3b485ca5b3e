"""Every command, with its flags and its help."""

from argparse import SUPPRESS
from typing import Any

from msgspec import Struct

from burnline import params
from burnline.params import Params
from burnline.sources.claude.status_command import decoded


class Command(Struct, frozen=True):
    handler: str  # a module in this package, and its function
    summary: str
    examples: tuple[str, ...] = ()
    params: type[Params] | None = None  # each becomes a flag
    bare_word: str | None = None  # the parameter that needs no flag
    options: dict[str, dict[str, Any]] = {}  # as argparse takes them
    formats: tuple[str, ...] = ()


def _switch(summary: str, **more: object) -> dict[str, Any]:
    return {"action": "store_true", "help": summary, **more}


def _value(placeholder: str, summary: str, **more: object) -> dict[str, Any]:
    return {"metavar": placeholder, "help": summary, **more}


COMMANDS = {
    "status": Command(
        "queries:run",
        "limits, the active block and this project",
        ("", "--watch", "--line tmux", "--json"),
        params.StatusParams,
        options={
            "--watch": _switch("keep it live until q is pressed, and send the webhooks"),
            "--line": _value(
                "BAR",
                "only one line: plain (the default), tmux or waybar",
                nargs="?",
                const="plain",
                choices=["plain", "tmux", "waybar"],
            ),
        },
        formats=("json", "markdown"),
    ),
    "check": Command(
        "check:run",
        "is there room? Exits with 0 for yes, 1 for no, and 3 if nothing is known",
        ("--need 20% && claude -p ...", "--source codex --window 5h", "--need 50 --wait 6h"),
        params.CheckParams,
        options={
            "--wait": _value(
                "DURATION", "wait for room, at most this long, such as 90s or 1h30m", nargs="?", const="forever"
            )
        },
        formats=("json",),
    ),
    "top": Command(
        "top:run",
        "the sessions in use, by what they burn now; live in a terminal",
        ("", "--json"),
        params.Params,
        formats=("json", "markdown"),
    ),
    "report": Command(
        "queries:run",
        "usage by day, project, branch and more; also daily, weekly, monthly",
        (
            "--limit 7",
            "branch --folder .",
            "--by model --branch topic/x --markdown",
            "--by project --since 2026-06-01 --csv",
        ),
        params.ReportParams,
        bare_word="by",
        formats=("json", "markdown", "csv"),
    ),
    "blocks": Command(
        "queries:run",
        "the 5-hour blocks",
        ("--limit 30", "--source claude --since 7d", "--block-start 9"),
        params.BlocksParams,
        formats=("json", "markdown", "csv"),
    ),
    "session": Command(
        "queries:run",
        "a summary of this project's latest session",
        ("", "--id 3f2a9c1e"),
        params.SessionParams,
        bare_word="id",
        formats=("json", "markdown"),
    ),
    "explain": Command(
        "queries:run",
        "what used up the active block, the week or a session",
        ("", "--period week", "--session 3f2a9c1e"),
        params.ExplainParams,
        bare_word="period",
        formats=("json", "markdown"),
    ),
    "plan": Command(
        "queries:run",
        "what your plan covered, how full its limits got, and whether a smaller one would do",
        ("", "--source claude --since 2026-01"),
        params.PlanParams,
        formats=("json", "markdown"),
    ),
    "summary": Command(
        "queries:run",
        "this branch's cost, as Markdown for a pull request",
        ("", "--branch topic/x", "--pull-request 42"),
        params.SummaryParams,
        formats=("json", "markdown"),
    ),
    "link": Command(
        "link:run",
        "bind a pull request to this branch, where no log does",
        ("42", "acme/app#42 --branch topic/x", "42 --remove"),
        options={
            "pullRequest": _value("PULL_REQUEST", "a number of the origin, a key such as acme/app#42, or an address"),
            "--folder": _value("PATH", "a folder of the repository (default: this one)"),
            "--branch": _value("NAME", "the branch (default: the folder's)"),
            "--remove": _switch("take the link back"),
        },
        formats=("json",),
    ),
    "doctor": Command(
        "queries:run",
        "where burnline looked, and what it found and skipped",
        ("",),
        params.DoctorParams,
        formats=("json", "markdown"),
    ),
    "dashboard": Command(
        "dashboard:run",
        "charts, in the browser",
        ("", "--folder . --output usage.html"),
        params.Filters,
        options={"--output": _value("FILE", "only write the page to this file")},
        formats=("json",),
    ),
    "export": Command(
        "export:run",
        "every request, as JSON Lines or CSV",
        ("> usage.jsonl", "--csv --tools"),
        params.Filters,
        options={"--tools": _switch("also each tool call and interruption")},
        formats=("json", "csv"),
    ),
    "import": Command(
        "importing:run",
        "merge a backup, or another machine's ledger",
        ("laptop.sqlite3", "old.sqlite3 --machine desktop"),
        options={
            "file": _value("FILE", "a ledger of any released format", nargs="+"),
            "--machine": _value("NAME", "whose it is (default: the machine that it names, else this one)"),
        },
    ),
    "sync": Command(
        "sync:run", "exchange usage with your other machines now, through the shared folder", ("",), formats=("json",)
    ),
    "machines": Command(
        "queries:run",
        "your machines, and when each was last heard from",
        ("", "--forget old-laptop"),
        params.MachinesParams,
        formats=("json", "markdown"),
    ),
    "backup": Command(
        "backup:run",
        "copy the ledger to one file",
        ("~/burnline.sqlite3",),
        options={
            "file": _value("FILE", "a new file, or an earlier backup to replace"),
            "--force": _switch("replace it even if it holds history that the ledger lacks"),
        },
    ),
    "refresh": Command(
        "refresh:run",
        "ask your own Claude Code to renew its limit readings",
        ("",),
        options={"--account": _value("NAME", "only this one (default: each)")},
        formats=("json",),
    ),
    "prices": Command(
        "prices:run",
        "the rates in force",
        ("", "gpt-5.4", "--update"),
        options={
            "models": _value("MODEL", "default: the models that you have used", nargs="*"),
            "--update": _switch("first fetch the current table of genai-prices"),
        },
        formats=("json",),
    ),
    "notify": Command(
        "notify:run",
        "try the webhooks",
        ("--test",),
        options={"--test": _switch("send a sample message to each", required=True)},
    ),
    "statusline": Command(
        "statusline:run",
        "print Claude Code's status line, from its JSON on stdin",
        options={
            "--after": _value("COMMAND", "run this status line too, and show it first"),
            "--encoded-after": _value("COMMAND", SUPPRESS, dest="after", type=decoded),
        },
    ),
    "config": Command("config:run", "the settings in force, and their file", ("", "--json"), formats=("json",)),
    "demo": Command(
        "demo:run",
        "try burnline on generated logs",
        ("", "--dashboard", "--keep /tmp/burnline-demo"),
        options={
            "--dashboard": _switch("show their charts in the browser instead"),
            "--keep": _value("DIR", "keep the logs in this new or empty folder, for trying an editor"),
        },
    ),
    "install": Command(
        "install:run",
        "set up Claude Code's plugin or status line, Neovim, or a folder that your machines share",
        ("claude", "nvim --remove", "sync ~/Dropbox/burnline --machine laptop"),
        options={
            "target": {"choices": ["claude", "nvim", "statusline", "sync"]},
            "folder": _value("FOLDER", "for sync: a folder that something carries to your other machines", nargs="?"),
            "--machine": _value("NAME", "for sync: this machine's name (default: its host's)"),
            "--remove": _switch("undo it"),
            "--dry-run": _switch("for claude: only name the files that would change"),
        },
        formats=("json",),
    ),
    "serve": Command(
        "serve:run",
        "run the language server on stdio, as editors do",
        options={
            "--stdio": _switch("accepted and ignored"),
            "--clientProcessId": _value("PID", "accepted and ignored; the processId of initialize is watched"),
        },
    ),
}
