"""Who pays for Claude Code's requests."""

import re

from burnline.domain.model import Billing

BY_CREDENTIAL = {"login": Billing.PLAN.value, "key": Billing.METERED.value, "token": Billing.METERED.value}
_CLOUD_MODEL = re.compile(r"anthropic\.claude|^arn:aws|^claude[^@]*@")


def of_model(model: str) -> str | None:
    """Tell who pays from a model's name. Bedrock and Vertex name the models in their own ways, and have no plans."""
    return Billing.METERED.value if _CLOUD_MODEL.search(model) else None
