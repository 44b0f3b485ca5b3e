"""`burnline serve`."""

import gc
from argparse import Namespace


def run(_: Namespace) -> None:
    from burnline.ledger.safety import surroundings
    from burnline.lsp import lean_types

    surroundings.require_sqlite()
    lean_types.load()
    from burnline.lsp.server import serve

    gc.freeze()  # the imports stay for good, so no collection needs to walk them
    gc.enable()
    serve()
