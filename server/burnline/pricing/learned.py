"""The rates of a model that no list has, from Claude Code's own figures."""

from burnline.domain.model import Tariff
from burnline.domain.unit_prices import Prices
from burnline.pricing.modifiers import modifiers
from burnline.pricing.names import candidates
from burnline.pricing.rates import Rate

LISTED_BY = "claude-code"


def rates(tariff: Tariff, standard: Prices) -> list[Rate]:
    """None for a model that is run locally, or for a tier or speed with no known multiplier."""
    factor, unknown_options = modifiers(tariff, 0)
    return (
        [Rate(standard.times(factor), listed_by=LISTED_BY)] if any(candidates(tariff)) and not unknown_options else []
    )


def is_priced_by_claude_code(model: str) -> bool:
    """For any other model it guesses, and its status line does not say so."""
    return model.startswith("claude-")
