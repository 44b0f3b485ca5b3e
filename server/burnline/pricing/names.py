"""From a model id as logged to the names under which a price table may list it."""

import re
from collections.abc import Iterator
from functools import lru_cache

from msgspec.structs import replace

from burnline.domain.model import Tariff

_LOCAL_PROVIDERS = r"ollama|lm[_ -]?studio|llama[.-]?cpp|^vllm$|^oss$|^local$"
_BEDROCK = r"(?:[a-z-]+\.)?anthropic\.(claude.*?)(?:-v\d+(?::\d+)?)?"
_CONTEXT_SUFFIX = r"\[[^\]]*\]$"
_GATEWAY_PREFIX = r"^.*(?:/|--)"
_DOTTED_VERSION = r"(?<=\d)\.(?=\d)"
_ZERO_MINOR = r"(?<=\d)\.0(?!\d)"
_VERSION_FIRST = r"^claude-([4-9](?:-\d\d?)?)-([a-z]+)"
_FAMILY_FIRST_IN_3 = r"^claude-([a-z]+)-(3(?:-\d)?)(?!\d)"
_STAMP = r"(?::\d+|-(?:v\d+|\d{3,8}|\d\d-\d\d|\d\d-\d{4}|latest|default|preview|exp|thinking|customtools|1m))$"
_KIMI_PLAN = "kimi-for-coding"
_KIMI_PLAN_MODELS = {"k3": "kimi-k3", "k3-256k": "kimi-k3", "k2p6": "kimi-k2.6"}
_KIMI_DESKTOP_MODELS = {"k3-agent": "kimi-k3", "k3-agent-swarm": "kimi-k3", "k2d6-agent": "kimi-k2.6"}
_OWN_MODEL_ENDINGS = ("-thinking", "-exp")  # `kimi-k2-thinking` is not `kimi-k2`


def without_gateway(model: str) -> str:
    return re.sub(_GATEWAY_PREFIX, "", re.sub(_CONTEXT_SUFFIX, "", model.strip().lower()))


def plain_name(model: str) -> str:
    """The id without the decorations of gateways and clouds, and for Claude in Anthropic's spelling."""
    name = without_gateway(model).replace("@", "-")
    if bedrock := re.fullmatch(_BEDROCK, name):
        name = bedrock[1]
    if not name.startswith("claude"):
        return name
    name = re.sub(_DOTTED_VERSION, "-", re.sub(_ZERO_MINOR, "", name))
    # Anthropic put the version first up to Claude 3, and the family first since.
    return re.sub(_FAMILY_FIRST_IN_3, r"claude-\2-\1", re.sub(_VERSION_FIRST, r"claude-\2-\1", name))


def stems(name: str) -> Iterator[str]:
    """The name, then what is left as each ending that names no other model, such as a date, comes off."""
    yield name
    while stamp := re.search(_STAMP, name):
        name = name[: stamp.start()]
        yield name


@lru_cache(256)
def unstamped(model: str) -> str:
    """One name for all spellings of a model, as a request and a running bill can have different ones."""
    return [*stems(plain_name(model))][-1]


@lru_cache(256)
def common_name(model: str) -> str:
    """Name a model for people, in the same way for all its spellings, release dates and Claude's modes."""
    name = plain_name(model)
    if name.startswith("claude"):
        return unstamped(name.removesuffix("-fast"))
    *_, bare = names = [*stems((_KIMI_PLAN_MODELS | _KIMI_DESKTOP_MODELS).get(name, name))]
    return next((each for each in names if each.endswith(_OWN_MODEL_ENDINGS)), bare) or model


def without_fast_ending(tariff: Tariff) -> Tariff | None:
    """OpenCode adds `-fast` to a model's id for Claude's fast mode, and for the priority tier of any other."""
    logged = (tariff.model or "").strip().lower()
    if (model := logged.removesuffix("-fast")) == logged:
        return None
    if plain_name(model).startswith("claude"):
        return replace(tariff, model=model, speed="fast")
    return replace(tariff, model=model, service_tier=tariff.service_tier or "priority")


def _is_local(tariff: Tariff) -> bool:
    """A gateway puts the server's name before the model's, as in `ollama/qwen3-coder`."""
    *prefixes, _ = (tariff.model or "").split("/")
    return any(re.search(_LOCAL_PROVIDERS, name.lower()) for name in (tariff.provider or "", *prefixes))


def candidates(tariff: Tariff) -> Iterator[tuple[str | None, str]]:
    """Pairs of provider and model to look up, best first. No provider means the model's maker."""
    if not tariff.model or _is_local(tariff):
        return
    logged = re.sub(_CONTEXT_SUFFIX, "", tariff.model.strip().lower())
    if tariff.provider == _KIMI_PLAN:
        logged = _KIMI_PLAN_MODELS.get(logged, logged)
    logged = _KIMI_DESKTOP_MODELS.get(without_gateway(logged), logged)
    if re.fullmatch(_BEDROCK, bare := without_gateway(logged)):
        yield "aws", bare  # regions have their own rates
    if tariff.provider:
        yield tariff.provider, logged
        yield tariff.provider, plain_name(logged)
    yield None, plain_name(logged)
    if logged != plain_name(logged):
        yield None, logged
