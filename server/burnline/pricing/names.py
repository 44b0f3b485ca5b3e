"""From a model id as logged to the names under which a price table may list it."""

import re
from collections.abc import Iterator

from burnline.model import Tariff

_LOCAL_PROVIDERS = re.compile(r"ollama|lm-?studio|llama[.-]?cpp|^vllm$|^oss$|^local$")
_BEDROCK = re.compile(r"(?:[a-z-]+\.)?anthropic\.(claude.*?)(?:-v\d+(?::\d+)?)?")
_CONTEXT_SUFFIX = re.compile(r"\[[^\]]*\]$")
_GATEWAY_PREFIX = re.compile(r"^.*(?:/|--)")
_DOTTED_VERSION = re.compile(r"(?<=\d)\.(?=\d)")
_ZERO_MINOR = re.compile(r"(?<=\d)\.0(?!\d)")
_VERSION_FIRST = re.compile(r"^claude-([4-9](?:-\d\d?)?)-([a-z]+)")
_FAMILY_FIRST_IN_3 = re.compile(r"^claude-([a-z]+)-(3(?:-\d)?)(?!\d)")
_STAMP = re.compile(r"(?::\d+|-(?:v\d+|\d{3,8}|\d\d-\d\d|\d\d-\d{4}|latest|preview|exp|thinking|customtools|1m))$")


def without_gateway(model: str) -> str:
    return _GATEWAY_PREFIX.sub("", _CONTEXT_SUFFIX.sub("", model.strip().lower()))


def plain_name(model: str) -> str:
    """The id without the decorations of gateways and clouds, and for Claude in Anthropic's spelling."""
    name = without_gateway(model).replace("@", "-")
    if bedrock := _BEDROCK.fullmatch(name):
        name = bedrock[1]
    if not name.startswith("claude"):
        return name
    name = _DOTTED_VERSION.sub("-", _ZERO_MINOR.sub("", name))
    # Anthropic put the version first up to Claude 3, and the family first since.
    return _FAMILY_FIRST_IN_3.sub(r"claude-\2-\1", _VERSION_FIRST.sub(r"claude-\2-\1", name))


def stems(name: str) -> Iterator[str]:
    """The name, then what is left as each ending that names no other model, such as a date, comes off."""
    yield name
    while stamp := _STAMP.search(name):
        name = name[: stamp.start()]
        yield name


def candidates(tariff: Tariff) -> Iterator[tuple[str | None, str]]:
    """Pairs of provider and model to look up, best first. No provider means the model's maker."""
    if not tariff.model or _LOCAL_PROVIDERS.search(tariff.provider or ""):
        return
    logged = _CONTEXT_SUFFIX.sub("", tariff.model.strip().lower())
    if _BEDROCK.fullmatch(bare := without_gateway(logged)):
        yield "aws", bare  # regions have their own rates
    if tariff.provider:
        yield tariff.provider, logged
        yield tariff.provider, plain_name(logged)
    yield None, plain_name(logged)
    if logged != plain_name(logged):
        yield None, logged
