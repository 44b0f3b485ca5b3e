"""`burnline install`."""

from argparse import Namespace

from burnline import config
from burnline.claude_code import plugin_setup, statusline_setup
from burnline.cli import install_nvim, output
from burnline.domain.model import valid_text
from burnline.errors import CommandError
from burnline.params import BadParameterError
from burnline.render.words import printable
from burnline.results import Installation
from burnline.system import locations


def run(options: Namespace) -> None:
    result = _install(options.target, remove=options.remove, dry_run=getattr(options, "dry_run", False))
    lines = result.message.splitlines()
    if getattr(options, "format", None) == "json":
        output.print_json(result)
    elif result.ok:
        print("\n".join(map(printable, lines)))
    if not result.ok:
        for line in lines[:-1]:
            output.warn(line)
        raise CommandError(lines[-1])


def _install(target: str, *, remove: bool, dry_run: bool) -> Installation:
    if target == "claude":
        return plugin_setup.apply(config.load().settings, remove=remove, dry_run=dry_run)
    if dry_run:
        raise BadParameterError("dryRun", "it is only for claude")
    installer = {"nvim": install_nvim, "statusline": statusline_setup}[target]
    files = [statusline_setup.chosen_file()] if installer is statusline_setup else []
    before = {file: locations.signature(file) for file in files}
    try:
        message = installer.remove() if remove else installer.install()
    except CommandError as error:
        return Installation(False, valid_text(str(error)), [])
    changed = [valid_text(str(file)) for file in files if locations.signature(file) != before[file]]
    return Installation(True, valid_text(message), changed)
