"""What an adapter declares about its agent: where the logs are, and what they can tell."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from burnline.domain.model import Reading
from burnline.sources import editors
from burnline.sources.connector import Connector
from burnline.system.locations import SMALL_FILE_BYTES


class Agent(ABC):
    name: ClassVar[str]
    label: ClassVar[str]
    # Raise it with a fix to the counting: the logs are then read again, and what they gave is replaced or removed.
    revision: ClassVar[int] = 1
    # Paths from a log folder, where `*` stays within one name. Nothing else is opened, and no other folder is listed.
    log_patterns: ClassVar[tuple[str, ...]] = ()  # if there are none, a log is any file with one of the suffixes
    polled_patterns: ClassVar[tuple[str, ...]] = ()  # in their place, for a folder that `is_polled`
    side_patterns: ClassVar[tuple[str, ...]] = ()  # of the small files that its parsers may ask for
    side_file_bytes: ClassVar[int] = SMALL_FILE_BYTES  # the most that one of those may have
    editor_folder: ClassVar[str] = ""  # its home inside VS Code, as a path from the editor's `User` folder
    suffixes: ClassVar[tuple[str, ...]] = (".jsonl", ".jsonl.zst")  # in lower case
    is_expected: ClassVar[bool] = False  # whether its usual folders are watched for and listed before they exist
    has_blocks: ClassVar[bool] = False  # whether its usage is shown in 5-hour blocks
    reports_all_windows: ClassVar[bool] = False  # whether a window that its newest reading lacks is gone
    has_timed_cache: ClassVar[bool] = False  # whether its prompt cache expires sharply, so that misses can be told
    logs_each_branch: ClassVar[bool] = False  # whether a logged branch is the request's own, and so outranks git's
    has_project_folders: ClassVar[bool] = False  # whether each project's logs lie in a folder that is named after it
    titled_cursors_until: ClassVar[int] = 0  # the last revision whose cursors can hold a title that is a prompt
    connector: ClassVar[Connector | None] = None  # if the agent can be set up to report its limits

    @staticmethod
    def companion(path: str) -> str | None:
        """Name a file whose change is a reason to read this log again."""
        return None

    @staticmethod
    @abstractmethod
    def homes(environ: Mapping[str, str]) -> list[str]:
        """List the agent's own folders, unless the settings name others."""

    @classmethod
    def other_homes(cls, environ: Mapping[str, str]) -> list[str]:
        """List the paths or patterns of the homes that the agent has inside other programs."""
        return editors.homes(environ, cls.editor_folder) if cls.editor_folder else []

    @staticmethod
    def log_folders(home: str) -> list[str]:
        return [home]

    @staticmethod
    def is_polled(log_folder: str) -> bool:
        """Tell whether so much else is written below this folder that it must get no watch."""
        return False

    @staticmethod
    def single_logs(home: str) -> list[str]:
        """List the logs that lie among other files, which must not be touched."""
        return []

    @staticmethod
    def worktree_name(home: str, directory: str) -> str | None:
        """Name the project, if the directory is in a worktree that the agent made in its own home."""
        return None

    @staticmethod
    def context_after(prompt: int, total: int) -> int:
        """Work out the size of the context from the tokens of the newest request."""
        return prompt

    @staticmethod
    def context_window(model: str, reported: int | None, listed: int | None, has_been_long: bool) -> int | None:
        """Choose the window's size from what the agent reported for the session and what the price table lists."""
        return reported or listed

    @staticmethod
    def reading_files(home: str) -> list[str]:
        """List the files outside the logs in which the agent keeps limit readings."""
        return []

    @staticmethod
    def readings_in(home: str, text: str) -> list[Reading]:
        return []
