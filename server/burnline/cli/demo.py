"""`burnline demo`: the real server, on generated logs, as an editor would use it."""

import tempfile
from argparse import Namespace
from contextlib import ExitStack, closing
from pathlib import Path

import msgspec
from msgspec.structs import replace

from burnline.cli import browser, output
from burnline.demo import desktop
from burnline.demo.client import Client, ServerError
from burnline.demo.world import World
from burnline.errors import CommandError
from burnline.render import limits, steps, words
from burnline.render.writers.document import Document, Facts, Gauges, Heading, Paragraph
from burnline.results import Explanation, Machines, Status, Summary
from burnline.service.moment import wall_clock
from burnline.system import zones

_CAUSES = 2
_NEXT_STEPS = {"See it in charts": "demo --dashboard", "Your own usage": "status", "Your own limits": "install claude"}


def run(options: Namespace) -> None:
    with ExitStack() as stack:
        folder = Path(options.keep or stack.enter_context(tempfile.TemporaryDirectory(prefix="burnline-demo-")))
        folder = folder.expanduser().resolve()
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise CommandError(f"--keep: {folder} is not an empty folder")
        world = World(folder, wall_clock())
        world.generate()
        desktop.add_to(world)
        try:
            editor = stack.enter_context(closing(Client(world.project, world.environment())))
            screen = _screen(world, editor)
            page = editor.request("burnline/dashboard", {})["html"] if getattr(options, "dashboard", False) else None
        except ServerError as error:
            raise CommandError(str(error)) from error

    if page:
        browser.show(page, "demo")
    else:
        output.print_document(screen)
        _print_next_steps()
    if options.keep:
        output.print_text(f"\nTo try an editor on these logs, open {world.project} with:\n")
        output.print_text("".join(f"  {name}={value}\n" for name, value in world.variables().items()))


def _screen(world: World, editor: Client) -> Document:
    """With the next steps and two prompts, it fits 24 lines of 80 columns."""
    first = editor.wait_for_status(lambda status: status["state"] == "ready" and status["limits"])
    world.append_response(wall_clock())
    before = first["folders"][0]["session"]["requests"]
    second = editor.wait_for_status(lambda status: status["folders"][0]["session"]["requests"] > before)
    status = msgspec.convert(second, Status)
    why = msgspec.convert(editor.request("burnline/explain", {}), Explanation)
    folder, shipped = status.folders[0], msgspec.convert(editor.request("burnline/summary", {}), Summary)
    machines = msgspec.convert(editor.request("burnline/machines", {}), Machines).machines
    commits = words.plural(sum(bool(row.key) for row in shipped.commits), "commit")
    key = shipped.pull_request.key if shipped.pull_request else words.NONE
    gauges = limits.gauges(replace(status, budgets=[]), wall_clock(), zones.system_zone())
    spent = {
        "this block": why.totals,
        f"⎇ {folder.branch}": folder.branch_totals,
        world.project.name: folder.project_totals,
    }
    return [
        Heading("burnline on made-up Claude Code, Codex and pi logs, from two machines"),
        Facts([("Status bar", first["text"]), ("One response later", status.text)]),
        Gauges([replace(gauge, detail=gauge.detail.partition(", ")[0]) for gauge in gauges]),
        Facts(
            [
                ("At API prices", " · ".join(f"{name} {words.cost(totals)}" for name, totals in spent.items())),
                ("Pull request", f"{key} · {commits} · {words.cost(shipped.uncommitted)} after the last commit"),
                ("Machines", " · ".join(f"{each.name} {words.cost(each)}" for each in machines)),
            ]
        ),
        Heading("What is using the limit up"),
        *map(Paragraph, why.summary[:_CAUSES]),
    ]


def _print_next_steps() -> None:
    """Unwrapped, so that each can be copied whole."""
    program = steps.program()
    output.print_text("\n" + "".join(f"{name:<18}{program} {arguments}\n" for name, arguments in _NEXT_STEPS.items()))
