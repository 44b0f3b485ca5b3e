"""Adds burnline's plugin to the settings of each Claude home, or takes it out."""

import os
import re
import sys
from pathlib import Path

from burnline.claude_code import plugin_files, settings_file
from burnline.claude_code.settings_file import Values
from burnline.domain.model import valid_text
from burnline.errors import CommandError
from burnline.ingest import former_folders, named_homes
from burnline.ingest.discovery import find_homes
from burnline.results import Installation
from burnline.settings import Settings
from burnline.sources.claude import homes
from burnline.sources.claude.limits import SOURCE
from burnline.sources.claude.settings import PLUGINS_VARIABLE, is_our_plugin, plugin_folder
from burnline.system import wsl

_ENTRY = r"([:;]?)((?:[A-Za-z]:[/\\])?[^:;]*)"  # with the separator before it, of either system
_WINDOWS_PATH = r"[A-Za-z]:[/\\]|\\\\"
_ANY_BURNLINES_PLUGIN = r"[/\\]burnline[/\\]claude-plugin$"


def apply(settings: Settings, *, remove: bool = False, dry_run: bool = False) -> Installation:
    files = _settings_files(settings)
    former_folders.take_over()
    try:
        if not remove:
            _prepare(files, dry_run=dry_run)
    except (CommandError, OSError) as error:
        return Installation(False, valid_text(f"The plugin was not installed: {error}"), [])

    ok, lines, changed, passed_over = True, [], [], 0
    for file in files:
        try:
            before = settings_file.read(file)
            after = _edited(file, before, remove=remove)
            if after == before:
                lines.append(f"The plugin is {'not' if remove else 'already'} in {file}.")
                continue
            if dry_run:
                lines.append(f"The plugin would be {'removed from' if remove else 'added to'} {file}.")
            else:
                backup = settings_file.write(file, after)
                lines.append(f"The plugin was {'removed from' if remove else 'added to'} {file}.{backup}")
            changed.append(valid_text(str(file)))
        except settings_file.OtherSideError as error:
            passed_over += 1
            ok &= passed_over < len(files)
            lines.append(f"{error}.")
        except (CommandError, OSError) as error:
            ok = False
            lines.append(f"{error}." if isinstance(error, CommandError) else f"{file} was left as it is: {error}.")
    if changed and not remove and not dry_run:
        lines.insert(0, "Start a new session of Claude Code 2.1.287 or later: open ones do not report limits.")
    return Installation(ok, valid_text("\n".join(lines)) or "The plugin is not installed.", changed)


def _settings_files(settings: Settings) -> list[Path]:
    """Also of the default home while CLAUDE_CONFIG_DIR names another, since an editor does not see that variable."""
    plain = {name: value for name, value in os.environ.items() if name != homes.HOME_VARIABLE}
    found = [*find_homes(SOURCE, settings.roots, os.environ), *find_homes(SOURCE, settings.roots, plain)]
    found += named_homes.of_source(SOURCE, settings.accounts)
    existing = [home for home in found if os.path.isdir(home) and not homes.is_for_one_session(home)]
    if not existing and not settings.roots.get(SOURCE):  # Claude Code has not run yet
        existing = [homes.chosen_home({}, os.environ) or homes.DEFAULT_HOME]
    return list(dict.fromkeys(map(settings_file.of_home, existing)))


def _prepare(files: list[Path], *, dry_run: bool) -> None:
    if not files:
        raise CommandError("none of the folders in roots.claude exists")
    if os.pathsep in str(plugin_folder()):
        raise CommandError(f"Claude Code cannot load {plugin_folder()}, since that path holds a {os.pathsep!r}")
    if not dry_run:
        plugin_files.write()


def _edited(file: Path, settings: Values, *, remove: bool) -> Values:
    env = {} if settings.get("env") is None else settings["env"]
    listed = env.get(PLUGINS_VARIABLE, "") if isinstance(env, dict) else None
    if not isinstance(listed, str):
        raise settings_file.unknown_form(file)
    is_of_other_side = settings_file.is_of_other_side(file)
    mended = _without_strays(listed, is_of_other_side=is_of_other_side)
    holds_windows_paths = sys.platform != "win32" and re.match(_WINDOWS_PATH, mended)  # as a container may see it
    if not remove and (is_of_other_side or holds_windows_paths):
        raise settings_file.OtherSideError(file, "install claude")
    folders = mended.split(os.pathsep) if mended else []
    others = [folder for folder in folders if not is_our_plugin(folder)]
    is_installed = others != folders
    wanted = os.pathsep.join(others if remove else folders if is_installed else [*folders, str(plugin_folder())])
    return settings if wanted == listed else _with(settings, "env", _with(env, PLUGINS_VARIABLE, wanted))


def _without_strays(listed: str, *, is_of_other_side: bool) -> str:
    """Takes out the plugin that an earlier release joined on from the wrong side of WSL, with its separator."""
    if sys.platform != "win32" and not wsl.is_inside():
        return listed
    is_for_windows = (sys.platform == "win32") != is_of_other_side

    def is_stray(folder: str) -> bool:
        is_misspelled = re.match("/(?!/)" if is_for_windows else _WINDOWS_PATH, folder)
        return bool(is_misspelled and (is_our_plugin(folder) or re.search(_ANY_BURNLINES_PLUGIN, folder)))

    entries = re.findall(_ENTRY, listed)
    kept = "".join(separator + folder for separator, folder in entries if not is_stray(folder))
    return kept[1:] if is_stray(entries[0][1]) else kept


def _with(values: Values, key: str, value: object) -> Values:
    """An empty value takes the key out."""
    return values | {key: value} if value else {name: each for name, each in values.items() if name != key}
