"""Released in `burnline.sources.projects`."""

import re

from burnline.system.paths import canonical_directory


def canonical_project(path: str) -> str:
    return canonical_directory(re.sub(r"(?s)(?<=.)[/\\]\.claude[/\\]worktrees[/\\].+", "", path))
