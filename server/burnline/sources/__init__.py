"""One adapter per agent: where its logs are, and how they become events."""

from importlib import import_module
from typing import Any

from burnline.sources import cline, copilot, copilot_chat, gemini, grok, kilo, kimi, opencode, qwen, roo
from burnline.sources.agent import Agent
from burnline.sources.claude.parser import ClaudeParser
from burnline.sources.codex.parser import CodexParser
from burnline.sources.collector import Collector
from burnline.sources.pi.parser import PiParser

_AGENTS: tuple[type[Agent], ...] = (
    ClaudeParser,
    CodexParser,
    PiParser,
    opencode.OpenCode,
    kilo.Kilo,
    copilot.Copilot,
    copilot_chat.CopilotChat,
    cline.Cline,
    roo.Roo,
    gemini.Gemini,
    qwen.Qwen,
    kimi.Kimi,
    grok.Grok,
)
SOURCES = {agent.name: agent for agent in _AGENTS}
CONNECTORS = {name: agent.connector for name, agent in SOURCES.items() if agent.connector}


def parser_of(source: str, relative_path: str) -> type[Collector[Any]]:
    """Choose the parser of a log. An agent's parsers are imported here, so one that is not installed costs nothing."""
    parser: type[Collector[Any]] = import_module(parser_module(source)).parser_of(relative_path)
    return parser


def parser_module(source: str) -> str:
    """Name the `parser.py` in an agent's folder, which has a `parser_of(relative_path)`."""
    return f"{__name__}.{source.replace('-', '_')}.parser"


def has_blocks(source: str) -> bool:
    return source not in SOURCES or SOURCES[source].has_blocks


def label(source: str) -> str:
    """Name an agent as people write it. A shared ledger can hold sources that only a newer version knows."""
    return SOURCES[source].label if source in SOURCES else source
