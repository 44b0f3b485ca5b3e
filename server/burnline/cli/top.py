"""`burnline top`: live in a terminal, and once anywhere else."""

import os
import sys
from argparse import Namespace

from burnline.cli import arguments, queries
from burnline.params import Params


def run(options: Namespace) -> None:
    if options.format or not sys.stdout.isatty() or os.environ.get("TERM") in ("dumb", "unknown"):
        queries.run(options)
        return
    from burnline.cli import top_screen

    top_screen.run(arguments.parameters(options, Params))
