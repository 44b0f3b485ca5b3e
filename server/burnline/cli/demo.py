"""`burnline demo`: the real server, on generated logs, as an editor would use it."""

import tempfile
from argparse import Namespace
from contextlib import ExitStack, closing
from pathlib import Path

from burnline.cli import output
from burnline.demo.client import Client, ServerError
from burnline.demo.world import World
from burnline.errors import CommandError
from burnline.render.document import Facts, Heading, Paragraph
from burnline.service.moment import wall_clock


def run(options: Namespace) -> None:
    with ExitStack() as stack:
        folder = Path(options.keep or stack.enter_context(tempfile.TemporaryDirectory(prefix="burnline-demo-")))
        folder = folder.expanduser().resolve()
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise CommandError(f"--keep: {folder} is not an empty folder")
        world = World(folder, wall_clock())
        world.generate()
        try:
            _show(world, stack.enter_context(closing(Client(world.project, world.environment()))))
        except ServerError as error:
            raise CommandError(str(error)) from error

    output.print_document([Heading("Your own usage"), Paragraph("Run `burnline status` or `burnline report`.")])
    if options.keep:
        output.print_text(f"\nTo try an editor on these logs, open {world.project} with:\n")
        output.print_text("".join(f"  {name}={value}\n" for name, value in world.variables().items()))


def _show(world: World, editor: Client) -> None:
    def view(of: str) -> None:
        output.print_text("\n" + editor.request("burnline/view", {"of": of, "format": "text"})["text"] + "\n")

    first = editor.wait_for_status(lambda status: status["state"] == "ready")
    started = f"Wrote four weeks of Claude Code, Codex and pi logs, and opened {world.project.name} as an editor would."
    output.print_document([Heading("burnline demo"), Paragraph(started), Facts([("Status bar", first["text"])])])
    view("status")

    world.append_response(wall_clock())
    second = editor.wait_for_status(lambda status: status["today"]["requests"] > first["today"]["requests"])
    output.print_document([Heading("Claude answers once more"), Facts([("Status bar", second["text"])])])
    view("explain")
    view("session")
