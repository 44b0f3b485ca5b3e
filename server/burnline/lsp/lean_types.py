"""Loads lsprotocol's 550 classes without the methods that the server never calls, in half of the time."""

from functools import partial
from importlib import import_module

import attrs


def load() -> None:
    """Import lsprotocol's types. They then compare by identity, so do it only in a process of burnline's own."""
    define = attrs.define
    vars(attrs)["define"] = partial(define, eq=False, repr=False, slots=False, match_args=False)
    try:
        import_module("lsprotocol.types")
    finally:
        attrs.define = define
