"""Keeps released Python names importable from where they were. Nothing else in burnline depends on this."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from burnline._released.moved import MODULES, RENAMED

_PACKAGE = "burnline."


def install() -> None:
    sys.meta_path.insert(0, _Finder())


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if not name.startswith(_PACKAGE) or name.removeprefix(_PACKAGE) not in MODULES:
            return None
        others = (finder.find_spec(name, path, target) for finder in sys.meta_path if not isinstance(finder, _Finder))
        spec = next(filter(None, others), None) or ModuleSpec(name, None)
        loader: Any = _Loader(spec.loader)  # the abstract class is slow to import
        spec.loader = loader
        return spec


class _Loader:
    """Loads the module if it still exists, and has the names that it lacks looked up in their new places."""

    def __init__(self, real: Any) -> None:
        self._real = real

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if self._real and module.__spec__:
            module.__loader__ = module.__spec__.loader = self._real
            self._real.exec_module(module)
        vars(module)["__getattr__"] = partial(_look_up, module)


def _look_up(module: ModuleType, name: str) -> object:
    places = [_PACKAGE + place for place in MODULES[module.__name__.removeprefix(_PACKAGE)]]
    # `from package import module` asks for an attribute first, and must not set off other imports.
    if not name.startswith("_") and not _is_submodule(module, name):
        for place in map(import_module, places):
            for present_name in (name, RENAMED.get(name, name)):
                if present_name in vars(place):
                    return vars(place)[present_name]
    raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")


def _is_submodule(module: ModuleType, name: str) -> bool:
    from importlib.util import find_spec

    return "__path__" in vars(module) and find_spec(f"{module.__name__}.{name}") is not None
