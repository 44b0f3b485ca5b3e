"""Unpacks a platform's .vsix and tries its server, in a scratch home with nothing on PATH."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path


def words_of(command: str) -> list[str]:
    """PowerShell calls a quoted program with `&`, and doubles a quote within quotes."""
    if not command.startswith("& "):
        return shlex.split(command)
    return [bare or quoted.replace("''", "'") for quoted, bare in re.findall(r"'((?:[^']|'')*)'|(\S+)", command[2:])]


def try_out(package: Path, scratch: Path) -> None:
    home, unpacked = scratch / "home", scratch / "unpacked"
    (home / ".claude").mkdir(parents=True)
    shutil.unpack_archive(package, unpacked, "zip")
    (server,) = (unpacked / "extension" / "dist" / "server").glob("burnline*")
    server.chmod(0o755)
    environment = {name: os.environ[name] for name in ("SYSTEMROOT", "TEMP") if name in os.environ}
    environment |= {"PATH": str(home), "HOME": str(home), "USERPROFILE": str(home), "XDG_DATA_HOME": str(home)}
    environment |= {f"BURNLINE_{name.upper()}_DIR": str(home / name) for name in ("config", "data", "cache")}

    def expect(text: str, *command: str | Path) -> None:
        output = subprocess.check_output(command, input=b"{}", cwd=home, env=environment, timeout=300)
        if text.encode() not in output:
            sys.exit(f"{command} did not print {text!r}, but {output!r}")

    expect("topic/checkout", server, "demo")
    expect("No usage found", server, "dashboard", "--json")
    expect("was added", server, "install", "claude")
    expect("Installed", server, "install", "nvim")
    expect("now the status line", server, "install", "statusline")
    shutil.rmtree(unpacked)  # as an update does
    status_line = words_of(json.loads((home / ".claude" / "settings.json").read_bytes())["statusLine"]["command"])
    expect("burnline ", status_line[0], "--version")
    expect("\n", *status_line)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try_out(Path(sys.argv[1]), Path(folder))
    print(f"{sys.argv[1]} works.")
