"""Prints the public classes, functions and methods of the installed burnline, each with its parameters."""

import importlib
import inspect
import pkgutil

import burnline


def parameters(thing):
    """A `*` marks one that is keyword-only, and a `=` one with a default."""
    try:
        found = inspect.signature(thing).parameters.values()
    except ValueError:  # an exception class
        return []
    named = [each for each in found if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    return [
        f"{'*' * (each.kind == each.KEYWORD_ONLY)}{each.name}{'=' * (each.default is not each.empty)}" for each in named
    ]


def public_members(owner):
    return ((name, thing) for name, thing in vars(owner).items() if not name.startswith("_"))


def public_names():
    for module in pkgutil.walk_packages(burnline.__path__, "burnline."):
        if "._" in module.name:
            continue
        for name, thing in public_members(importlib.import_module(module.name)):
            if callable(thing) and getattr(thing, "__module__", None) == module.name:
                yield f"{module.name}:{name}"
                methods = public_members(thing) if inspect.isclass(thing) else ()
                yield from (f"{module.name}:{name}.{m}" for m, _ in methods if inspect.isroutine(getattr(thing, m)))


if __name__ == "__main__":
    for name in sorted(public_names()):
        print(name, *parameters(pkgutil.resolve_name(name)))
