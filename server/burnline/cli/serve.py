"""`burnline serve`."""

import gc
from argparse import Namespace


def run(_: Namespace) -> None:
    from burnline.lsp import lean_types

    lean_types.load()
    from burnline.lsp.server import serve

    gc.freeze()  # the imports stay for good, so no collection needs to walk them
    gc.enable()
    serve()
