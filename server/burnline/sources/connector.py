"""What an adapter declares if its agent can be set up to report to burnline, by a plugin or by its status line."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from msgspec import Struct

from burnline.domain.model import Reading, RunningCost, SpendReading


class ContextReport(Struct, frozen=True):
    session: str
    window: int
    tokens: int | None
    at: int


class PluginReport(Struct, frozen=True):
    """One file that the plugin left."""

    source: str
    home: str
    session: str
    at: int
    readings: list[Reading]
    context: ContextReport | None
    cost: RunningCost | None = None
    spend: SpendReading | None = None


class Connection(Struct, frozen=True):
    """What a home's settings file says."""

    plugin: bool = False
    status_line: bool = False
    lags_when_idle: bool = False  # the status line is run only when its own session moves


class Connector(ABC):
    setup_advice: ClassVar[str]
    silence_causes: ClassVar[str]
    lag_advice: ClassVar[str] = ""

    @abstractmethod
    def plugin_folder(self) -> Path:
        """Tell where the installed plugin is."""

    @abstractmethod
    def settings_file(self, home: str) -> str | None:
        """Name a home's settings file, or None if the home cannot be set up."""

    @abstractmethod
    def connection_in(self, text: str, /) -> Connection:
        """Read the connection from the text of a settings file."""

    @abstractmethod
    def report_in(self, data: bytes, known_homes: Sequence[str]) -> PluginReport | None:
        """Read a report, if it is whole and makes sense. A known home keeps the spelling that it has there."""

    @abstractmethod
    def session_logs(self, home: str, session: str) -> list[str]:
        """List the logs of a session's own responses."""
