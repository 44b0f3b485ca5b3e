"""`burnline prices`."""

import sys
from argparse import Namespace

from burnline.cli import output
from burnline.cli.startup import indexed_service, load_config
from burnline.errors import CommandError
from burnline.render.documents.prices import price_list
from burnline.service.prices import in_force


def run(options: Namespace) -> None:
    if options.update:
        from burnline.pricing.update import attempt

        fetched = attempt(load_config().settings.prices_url)
        if not fetched.ok:
            raise CommandError(fetched.message)
        print(fetched.message, file=sys.stderr)
    with indexed_service() as service:
        result = in_force(service, options.models)
    if options.format == "json":
        output.print_json(result)
    else:
        output.print_document(price_list(result))
