"""Writes and updates the installed copy of the Claude Code plugin, in the data folder."""

import contextlib
import re
from pathlib import Path

import msgspec

import burnline
from burnline.ingest.readings import plugin_reports
from burnline.sources.claude.limits import SOURCE
from burnline.sources.claude.settings import plugin_folder
from burnline.system import locations

_MANIFEST = ".claude-plugin/plugin.json"
_PLACEHOLDER = b'"REPORTS_FOLDER"'


class _Manifest(msgspec.Struct):
    version: str


def write() -> None:
    """Create or update the plugin's files and its report folders. Files that a newer burnline wrote stay."""
    plugin_reports.make_folders()
    if _numbers(_installed_version()) > _numbers(burnline.__version__):
        return
    for name, content in _contents().items():
        file = plugin_folder() / name
        if not file.is_file() or file.stat().st_size != len(content) or file.read_bytes() != content:
            locations.write_atomically(file, content)


def update_if_installed() -> None:
    """Update the plugin's files, if it is installed and they can be written."""
    with contextlib.suppress(OSError):  # the old plugin goes on working
        if plugin_folder().is_dir():
            write()


def _contents() -> dict[str, bytes]:
    import json

    package = Path(burnline.__file__).parent
    bundled = package / "data" / "claude"
    source = bundled if bundled.is_dir() else package.parent.parent / "clients" / "claude"  # an editable install
    manifest = msgspec.json.decode((source / _MANIFEST).read_bytes()) | {"version": burnline.__version__}
    reports = json.dumps(plugin_reports.folder_of(SOURCE).as_posix())
    return {
        "hooks/register.js": (source / "hooks/register.js").read_bytes().replace(_PLACEHOLDER, reports.encode()),
        **{name: (source / name).read_bytes() for name in ("hooks/hooks.json", ".claude-plugin/icon.png", "README.md")},
        _MANIFEST: msgspec.json.format(msgspec.json.encode(manifest)) + b"\n",
    }


def _installed_version() -> str:
    try:
        return msgspec.json.decode(locations.read_small(plugin_folder() / _MANIFEST), type=_Manifest).version
    except (OSError, ValueError, RecursionError, msgspec.DecodeError):
        return ""


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d{1,9}", version)[:3]]
