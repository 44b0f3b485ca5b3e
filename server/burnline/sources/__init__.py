"""One adapter per agent: where its logs are, and how their lines become events."""

from typing import Any

from burnline.sources.base import Parser
from burnline.sources.claude.parser import ClaudeParser
from burnline.sources.codex.parser import CodexParser
from burnline.sources.pi.parser import PiParser

SOURCES: dict[str, type[Parser[Any, Any]]] = {parser.name: parser for parser in (ClaudeParser, CodexParser, PiParser)}
CONNECTORS = {name: parser.connector for name, parser in SOURCES.items() if parser.connector}


def label(source: str) -> str:
    """An agent's name as people write it. A shared ledger can hold sources that only a newer version knows."""
    return SOURCES[source].label if source in SOURCES else source
