"""One adapter per agent: where its logs are, and how they become events."""

from burnline.sources import cline, copilot, copilot_chat, gemini, kimi, opencode, qwen, roo
from burnline.sources.agent import Agent
from burnline.sources.claude.parser import ClaudeParser
from burnline.sources.codex.parser import CodexParser
from burnline.sources.pi.parser import PiParser

_AGENTS: tuple[type[Agent], ...] = (
    ClaudeParser,
    CodexParser,
    PiParser,
    opencode.OpenCode,
    opencode.Kilo,
    copilot.Copilot,
    copilot_chat.CopilotChat,
    cline.Cline,
    roo.Roo,
    gemini.Gemini,
    qwen.Qwen,
    kimi.Kimi,
)
SOURCES = {agent.name: agent for agent in _AGENTS}
CONNECTORS = {name: agent.connector for name, agent in SOURCES.items() if agent.connector}


def has_blocks(source: str) -> bool:
    return source not in SOURCES or SOURCES[source].has_blocks


def label(source: str) -> str:
    """An agent's name as people write it. A shared ledger can hold sources that only a newer version knows."""
    return SOURCES[source].label if source in SOURCES else source
