"""From a model id as logged to the names under which a price table may list it."""

import re
from collections.abc import Iterator

from burnline.model import Tariff

_LOCAL_PROVIDERS = re.compile(r"ollama|lm-?studio|llama[.-]?cpp|^vllm$|^oss$|^local$")
_BEDROCK = re.compile(r"(?:[a-z-]+\.)?anthropic\.(claude.*?)(?:-v\d+(?::\d+)?)?")
_CONTEXT_SUFFIX = re.compile(r"\[[^\]]*\]$")
_DOTTED_VERSION = re.compile(r"(?<=\d)\.(?=\d)")


def plain_name(model: str) -> str:
    """The id without the decorations of gateways and clouds."""
    name = _CONTEXT_SUFFIX.sub("", model.strip().lower()).rpartition("/")[2].replace("@", "-")
    if bedrock := _BEDROCK.fullmatch(name):
        name = bedrock[1]
    return _DOTTED_VERSION.sub("-", name) if name.startswith("claude") else name


def candidates(tariff: Tariff) -> Iterator[tuple[str | None, str]]:
    """Pairs of provider and model to look up, best first. No provider means the model's maker."""
    if not tariff.model or _LOCAL_PROVIDERS.search(tariff.provider or ""):
        return
    logged = _CONTEXT_SUFFIX.sub("", tariff.model.strip().lower())
    if _BEDROCK.fullmatch(last_part := logged.rpartition("/")[2]):
        yield "aws", last_part  # regions have their own rates
    if tariff.provider:
        yield tariff.provider, logged
        yield tariff.provider, plain_name(logged)
    yield None, plain_name(logged)
