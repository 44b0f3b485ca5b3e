"""Updates the prices for an editor. A child fetches them, so that genai-prices and its 30 MB do not stay."""

import contextlib

import msgspec

from burnline.params import ReportParams, StatusParams
from burnline.render import steps
from burnline.render.words import inert
from burnline.results import Refresh
from burnline.service import Service
from burnline.system import children

_PATIENCE_SECONDS = 180.0  # longer than the child's own time-outs, which name the cause


def fetch(url: str | None) -> Refresh:
    """Have a child process fetch the prices.

    The URL goes over the pipe, since it may hold a token, and other users can read a process's arguments.
    """
    with contextlib.suppress(OSError, msgspec.DecodeError):
        answer = children.ask(children.start("burnline.pricing.update"), msgspec.json.encode(url), _PATIENCE_SECONDS)
        return msgspec.json.decode(answer, type=Refresh)
    return Refresh(False, "the prices were not updated: the process that fetches them gave no answer")


def outcome(service: Service, fetched: Refresh, editor: steps.Editor | None) -> Refresh:
    """Word the result of a fetch. What to do about unpriced models leads, unless a fetch may yet price them."""
    sentences = [f"{fetched.message[0].upper()}{fetched.message[1:].removesuffix('.')}."]
    unpriced = _unpriced_models(service)
    if service.prices.failure:
        sentences.append(service.prices.failure)
    elif unpriced:
        place = "to the setting burnline.prices" if editor == "vscode" else "under [prices] in config.toml"
        step = f"Add rates for {steps.names(unpriced)} {place}: no price is known yet."
        sentences.insert(0 if fetched.ok else 1, step)
    elif fetched.ok:
        sentences.append("Every model in use has a price.")
    return Refresh(fetched.ok, inert(" ".join(sentences)))


def _unpriced_models(service: Service) -> list[str]:
    """List the unpriced models: the status's first, then older ones, which reports and the doctor also name."""
    recent = service.status(StatusParams()).unpriced_models
    ever = (row.key for row in service.report(ReportParams(by="model")).rows if row.key and row.unpriced_requests)
    return list(dict.fromkeys([*recent, *ever]))
