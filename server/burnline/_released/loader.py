"""Loads a module that has lost released names, or stands in for one that is gone."""

from collections.abc import Iterator
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from burnline._released.moved import METHODS, MODULES, RENAMED

_PACKAGE = "burnline."


def with_former_names(name: str, present: ModuleSpec | None) -> ModuleSpec:
    spec = present or ModuleSpec(name, None)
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
        below = module.__name__.removeprefix(_PACKAGE)
        if below in MODULES:
            vars(module)["__getattr__"] = partial(_look_up, module)
        for owner, methods in METHODS.get(below, {}).items():
            for method in methods:
                setattr(vars(module)[owner], method, _KeptMethod(below, owner, method))


class _KeptMethod:
    """Stands in for a method in `kept/`, which is imported only when it is used."""

    def __init__(self, module: str, owner: str, name: str) -> None:
        self._module, self._owner, self._name = f"{__package__}.kept.{module.replace('.', '_')}", owner, name

    def __get__(self, instance: object, owner: type | None = None) -> object:
        return vars(getattr(import_module(self._module), self._owner))[self._name].__get__(instance, owner)


def _places(module: ModuleType) -> Iterator[ModuleType]:
    return (import_module(_PACKAGE + place) for place in MODULES[module.__name__.removeprefix(_PACKAGE)])


def _look_up(module: ModuleType, name: str) -> object:
    if name == "__all__":
        return _public_names(module)
    # `from package import module` asks for an attribute first, and must not set off other imports.
    if not name.startswith("_") and not _is_submodule(module, name):
        for place in _places(module):
            for present_name in (name, RENAMED.get(name, name)):
                if present_name in vars(place):
                    return vars(place)[present_name]
    raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")


def _public_names(module: ModuleType) -> list[str]:
    """List what `import *` gives."""
    names = {name for place in (module, *_places(module)) for name in vars(place)}
    names |= {former for former, present in RENAMED.items() if present in names}
    return sorted(name for name in names if not name.startswith("_"))


def _is_submodule(module: ModuleType, name: str) -> bool:
    from importlib.util import find_spec

    return "__path__" in vars(module) and find_spec(f"{module.__name__}.{name}") is not None
