"""Adds burnline's plugin to the settings of each Claude home, or takes it out."""

import os
from pathlib import Path

from burnline.claude_code import plugin_files, settings_file
from burnline.claude_code.settings_file import Values
from burnline.errors import CommandError
from burnline.ingest.discovery import find_homes
from burnline.model import valid_text
from burnline.results import Installation
from burnline.settings import Settings
from burnline.sources.claude import homes
from burnline.sources.claude.limits import SOURCE
from burnline.sources.claude.settings import PLUGINS_VARIABLE, is_our_plugin, plugin_folder


def apply(settings: Settings, *, remove: bool = False, dry_run: bool = False) -> Installation:
    files = _settings_files(settings)
    try:
        if not remove:
            _prepare(files, dry_run=dry_run)
    except (CommandError, OSError) as error:
        return Installation(False, valid_text(f"The plugin was not installed: {error}"), [])

    ok, lines, changed = True, [], []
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
        except (CommandError, OSError) as error:
            ok = False
            lines.append(f"{error}." if isinstance(error, CommandError) else f"{file} was left as it is: {error}.")
    if changed and not remove and not dry_run:
        lines.append("New sessions of Claude Code 2.1.287 or later report their limits after each turn.")
    return Installation(ok, valid_text("\n".join(lines)) or "The plugin is not installed.", changed)


def _settings_files(settings: Settings) -> list[Path]:
    """Also of the default home while CLAUDE_CONFIG_DIR names another, since an editor does not see that variable."""
    plain = {name: value for name, value in os.environ.items() if name != homes.HOME_VARIABLE}
    found = [*find_homes(SOURCE, settings.roots, os.environ), *find_homes(SOURCE, settings.roots, plain)]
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
    folders = listed.split(os.pathsep) if listed else []
    others = [folder for folder in folders if not is_our_plugin(folder)]
    is_installed = others != folders
    if is_installed != remove:
        return settings
    wanted = others if remove else [*others, str(plugin_folder())]
    return _with(settings, "env", _with(env, PLUGINS_VARIABLE, os.pathsep.join(wanted)))


def _with(values: Values, key: str, value: object) -> Values:
    """An empty value takes the key out."""
    return values | {key: value} if value else {name: each for name, each in values.items() if name != key}
