"""Keeps released Python names importable from where they were. Nothing else in burnline depends on this."""

import sys

from burnline._released.moved import METHODS, MODULES

TYPE_CHECKING = False  # a remembered status line passes here, and `typing` is slow to load
if TYPE_CHECKING:
    from collections.abc import Sequence
    from importlib.machinery import ModuleSpec
    from types import ModuleType


def install() -> None:
    sys.meta_path.insert(0, _Finder())


class _Finder:
    def find_spec(
        self, name: str, path: "Sequence[str] | None", target: "ModuleType | None" = None
    ) -> "ModuleSpec | None":
        below = name.removeprefix("burnline.")
        if below == name or (below not in MODULES and below not in METHODS):
            return None
        from burnline._released import loader

        others = (finder.find_spec(name, path, target) for finder in sys.meta_path if not isinstance(finder, _Finder))
        return loader.with_former_names(name, next(filter(None, others), None))
