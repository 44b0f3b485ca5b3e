"""`burnline link`."""

from argparse import Namespace

from burnline.cli import output
from burnline.cli.startup import indexed_service
from burnline.errors import CommandError
from burnline.params import BadParameterError, LinkParams, parse
from burnline.service.linking import link


def run(options: Namespace) -> None:
    params = parse({name: getattr(options, name) for name in ("pullRequest", "folder", "branch", "remove")}, LinkParams)
    with indexed_service() as service:
        try:
            result = link(service, params)
        except BadParameterError as error:  # it has no flag to be named by
            raise CommandError(error.reason) from None
    output.print_outcome(result, as_json=options.format == "json")
