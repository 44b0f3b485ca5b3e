"""Starts the catalog in a third of the time, by leaving out what genai-prices needs only to fetch and parse a table."""

import os
import sys
from collections.abc import Callable
from types import ModuleType

from burnline.system import locations

_UNUSED = ("pydantic", "genai_prices.update_prices", "importlib.metadata")


class _Absent(ModuleType):
    def __getattr__(self, name: str) -> Callable[..., None]:
        if name.startswith("__"):
            raise AttributeError(name)
        return lambda *arguments, **options: None


def main() -> None:
    if not os.path.exists(locations.prices_dir()):
        sys.modules.update({name: _Absent(name) for name in _UNUSED})
    from burnline.pricing import catalog

    catalog.main()
