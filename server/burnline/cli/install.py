"""`burnline install`."""

from argparse import Namespace
from contextlib import closing

from burnline import config
from burnline.claude_code import plugin_setup, statusline_setup
from burnline.cli import install_nvim, output
from burnline.domain.model import valid_text
from burnline.errors import CommandError
from burnline.params import BadParameterError, InstallParams
from burnline.render.words import printable
from burnline.results import Installation
from burnline.system import locations

_PARAMETERS = InstallParams.__struct_fields__


def run(options: Namespace) -> None:
    result = _install(options)
    lines = result.message.splitlines()
    if getattr(options, "format", None) == "json":
        output.print_json(result)
    elif result.ok:
        print("\n".join(map(printable, lines)))
    if not result.ok:
        for line in lines[:-1]:
            output.warn(line)
        raise CommandError(lines[-1])


def _install(options: Namespace) -> Installation:
    params = InstallParams(**{name: value for name, value in vars(options).items() if name in _PARAMETERS})
    try:
        params.check()
        if params.target == "sync":
            return _install_sync(params)
    except BadParameterError as error:
        if error.name == "folder":  # it has no flag to be named by
            raise CommandError(f"FOLDER: {error.reason}") from None
        raise
    if params.target == "claude":
        return plugin_setup.apply(config.load().settings, remove=params.remove, dry_run=params.dry_run)
    return _install_other(options.target, remove=params.remove)


def _install_sync(params: InstallParams) -> Installation:
    from burnline.cli.startup import indexed_service
    from burnline.service import sync_setup

    with indexed_service(index=False) as service, closing(output.IndexBar()) as service.on_progress:
        return sync_setup.install(service, params)


def _install_other(target: str, *, remove: bool) -> Installation:
    installer = {"nvim": install_nvim, "statusline": statusline_setup}[target]
    files = [statusline_setup.chosen_file()] if installer is statusline_setup else []
    before = {file: locations.signature(file) for file in files}
    try:
        message = installer.remove() if remove else installer.install()
    except CommandError as error:
        return Installation(False, valid_text(str(error)), [])
    changed = [valid_text(str(file)) for file in files if locations.signature(file) != before[file]]
    return Installation(True, valid_text(message), changed)
