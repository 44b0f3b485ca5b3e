"""The rates of each tariff: the user's own, else those of genai-prices, which are kept between runs."""

import contextlib
import time
import zlib
from collections.abc import Collection, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from burnline import __version__
from burnline.domain.model import Tariff
from burnline.domain.unit_prices import Prices
from burnline.pricing.names import plain_name, without_gateway
from burnline.pricing.rates import Rate
from burnline.settings import OwnPrice
from burnline.system import locations

if TYPE_CHECKING:
    from burnline.system.children import Child


_LIGHT, _FULL = "burnline.pricing.light_catalog", "burnline.pricing.catalog"
_FIRST_PAUSE_SECONDS = 2.0
_LONGEST_PAUSE_SECONDS = 600.0
_PATIENCE_SECONDS = 60.0


class Kept(msgspec.Struct):
    edition: str
    rates: list[tuple[Tariff, list[Rate]]]


class PriceBook:
    def __init__(self, own: Mapping[str, OwnPrice]) -> None:
        self.failure: str | None = None
        self._own = {name.lower(): price for name, price in own.items()}
        self._file = locations.cache_dir() / "rates.json"
        self._edition = _edition()
        self._listed: dict[Tariff, list[Rate]] = {}
        self._catalog: Child | None = None
        self._retry_at, self._pause = 0.0, _FIRST_PAUSE_SECONDS

    def look_up(self, tariffs: Collection[Tariff]) -> dict[Tariff, list[Rate]]:
        """No rates means unpriced."""
        wanted = {tariff for tariff in tariffs if tariff.model and not self.own_price(tariff)}
        if wanted - self._listed.keys():
            self._listed |= self._read_kept()
        if (missing := wanted - self._listed.keys()) and self.may_ask():
            self._ask_catalog(list(missing))
        return {tariff: self._own_rates(tariff) or self._listed.get(tariff, []) for tariff in tariffs}

    def may_ask(self) -> bool:
        """False for a while after a failure."""
        return time.monotonic() >= self._retry_at

    def own_price(self, tariff: Tariff) -> OwnPrice | None:
        if not self._own:
            return None
        model = tariff.model or ""
        return self._own.get(model.lower()) or self._own.get(without_gateway(model)) or self._own.get(plain_name(model))

    def well_known(self) -> list[Tariff]:
        answer, _ = _start_catalog(_FULL, "--well-known").communicate()
        return msgspec.json.decode(answer or b"[]", type=list[Tariff])

    def warm_up(self) -> None:
        """Let the catalog load while a first index runs, since its models will need prices."""
        if not self._catalog and not self._read_kept():
            with contextlib.suppress(OSError):
                self._catalog = _start_catalog(_LIGHT)

    def close(self) -> None:
        if self._catalog:
            with self._catalog:
                self._catalog.kill()
        self._catalog = None

    def _own_rates(self, tariff: Tariff) -> list[Rate]:
        if not (own := self.own_price(tariff)):
            return []
        cache = own.cache_read, own.cache_write_5m, own.cache_write_1h
        return [Rate(Prices.complete(own.input, own.output, *cache, own.search))]

    def _read_kept(self) -> dict[Tariff, list[Rate]]:
        try:
            kept = msgspec.json.decode(locations.read_small(self._file), type=Kept)
        except (OSError, ValueError, RecursionError, msgspec.DecodeError):
            return {}
        return dict(kept.rates) if kept.edition == self._edition else {}

    def _ask_catalog(self, tariffs: list[Tariff]) -> None:
        answer = self._answer(tariffs, _LIGHT) or self._answer(tariffs, _FULL)
        if not answer:
            self.failure = "genai-prices could not be loaded, so some models show as unpriced."
            self._retry_at, self._pause = time.monotonic() + self._pause, min(2 * self._pause, _LONGEST_PAUSE_SECONDS)
            return
        self.failure, self._pause = None, _FIRST_PAUSE_SECONDS
        self._listed.update(zip(tariffs, answer, strict=True))
        with contextlib.suppress(OSError):
            locations.write_atomically(self._file, msgspec.json.encode(Kept(self._edition, [*self._listed.items()])))

    def _answer(self, tariffs: list[Tariff], module: str) -> list[list[Rate]] | None:
        from burnline.system import children

        try:
            catalog, self._catalog = self._catalog or _start_catalog(module), None
            output = children.ask(catalog, msgspec.json.encode(tariffs), _PATIENCE_SECONDS)
            return msgspec.json.decode(output, type=list[list[Rate]])
        except (OSError, msgspec.DecodeError):
            return None


def _start_catalog(module: str, *arguments: str) -> "Child":
    from burnline.system import children

    return children.start(module, *arguments)


def _edition() -> str:
    """Tells price tables, and the rules that read them, apart without the cost of importing either."""
    spec = find_spec("genai_prices")
    bundled = spec and spec.origin and locations.signature(spec.origin)
    return f"{__version__} {_rules_checksum()} {bundled} {locations.signature(locations.prices_dir())}"


def _rules_checksum() -> int:
    """The rules can change while the version does not, as in an install from a clone."""
    package = Path(__file__).parent
    checksum = 0
    for source in sorted([*package.glob("*.py"), *package.parent.glob("domain/model/*.py")]):
        with contextlib.suppress(OSError):
            checksum = zlib.crc32(source.read_bytes(), checksum)
    return checksum
