"""Copies the Neovim plugin to where Neovim loads it at start-up."""

import os
import shutil
import sys
from pathlib import Path

import burnline
from burnline.errors import CommandError
from burnline.system import running

# Written by the installer alone, so it also tells an installed copy from someone's own folder.
_SERVER_MODULE = Path("lua", "burnline", "installed.lua")


def install() -> str:
    target = _target()
    command = ", ".join(map(_lua_string, running.lasting_command()))
    _clear(target)
    (target / _SERVER_MODULE).parent.mkdir(parents=True)
    (target / _SERVER_MODULE).write_text(f"-- Written by `burnline install nvim`.\nreturn {{ {command} }}\n", "utf-8")
    for part in ("doc", "lua", "plugin"):
        shutil.copytree(_plugin() / part, target / part, dirs_exist_ok=True, copy_function=shutil.copyfile)
    return (
        f"Installed the Neovim plugin in {target}.\n"
        "Restart Neovim and try `:Burnline status`. For your status line, see `:help burnline-statusline`.\n"
        f"With lazy.nvim, which skips that folder, add the spec {{ dir = {_lua_string(str(target))} }}."
    )


def remove() -> str:
    return f"Removed {_target()}." if _clear(_target()) else "The Neovim plugin is not installed."


def _clear(target: Path) -> bool:
    if not os.path.lexists(target):
        return False
    if target.is_symlink() or not (target / _SERVER_MODULE).exists():
        raise CommandError(f"{target} was not made by `burnline install nvim`; move it away first")
    shutil.rmtree(target)
    return True


def _plugin() -> Path:
    package = Path(burnline.__file__).parent
    bundled = package / "data" / "nvim"
    return bundled if bundled.is_dir() else package.parent.parent / "clients" / "nvim"  # an editable install


def _target() -> Path:
    """Under Neovim's `stdpath("data")`."""
    name = os.environ.get("NVIM_APPNAME") or "nvim"
    default = Path.home() / ".local" / "share"
    if sys.platform == "win32":
        name, default = f"{name}-data", Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    return Path(os.environ.get("XDG_DATA_HOME") or default, name, "site", "pack", "burnline", "start", "burnline")


def _lua_string(text: str) -> str:
    spelled = (chr(byte) if 32 <= byte < 127 and byte not in b'"\\' else f"\\{byte:03}" for byte in os.fsencode(text))
    return f'"{"".join(spelled)}"'
