"""Installs the agents' npm builds into .cache/, and links their programs into one folder. tests/run calls this."""

import argparse
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

CACHE = Path(__file__).resolve().parents[2] / ".cache" / "agents"
PROGRAMS = CACHE / "bin"
PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"  # the test environment has its own Node
UNPACK = """
const [, packed, program] = process.argv;
fs.writeFileSync(program, zlib.brotliDecompressSync(fs.readFileSync(packed)), { mode: 0o755 });
"""


class Build(NamedTuple):
    package: str
    version: str
    program: str  # inside the package


BUILDS = {
    "claude": Build("@anthropic-ai/claude-code-linux-x64", "2.1.358", "claude"),
    "codex": Build("@openai/codex", "0.177.3", "bin/codex.js"),
    "pi": Build("@earendil-works/pi-coding-agent", "1.10.0", "dist/bundle/cli.js"),
    "opencode1": Build("opencode-linux-x64", "1.19.5", "bin/opencode"),
    "opencode2": Build("@opencode/cli-linux-x64", "2.2.5", "bin/opencode"),
    "kimi": Build("@moonshot-ai/kimi-code", "2.1.0", "dist/main.mjs"),
    "grok": Build("@xai-official/grok-linux-x64", "1.0.41", "bin/grok"),
}


def needed(program):
    return shutil.which(program, path=PATH) or sys.exit(f"The tests with real agents need {program}.")


def npm(*arguments):
    command = [needed("npm"), "--loglevel=error", "--no-audit", "--no-fund", *arguments]
    done = subprocess.run(command, env=os.environ | {"PATH": PATH}, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode:
        sys.exit(f"Failed: npm {' '.join(arguments)}")
    return done.stdout.strip()


def install(name, build):
    folder = CACHE / f"{name}-{build.version}"
    program = folder / "node_modules" / build.package / build.program
    if not (folder / "installed").exists():
        npm("install", "--ignore-scripts", f"--prefix={folder}", f"{build.package}@{build.version}")
        if (packed := program.with_suffix(".br")).is_file():
            subprocess.run([needed("node"), "-e", UNPACK, packed, program], check=True)
        if not program.is_file():
            sys.exit(f"{build.package} {build.version} has no {build.program}.")
        (folder / "installed").touch()
    return program


def link(name, program):
    PROGRAMS.mkdir(parents=True, exist_ok=True)
    (PROGRAMS / name).unlink(missing_ok=True)
    (PROGRAMS / name).symlink_to(program)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--newest", action="store_true", help="take the newest builds, not the pinned ones")
    options = parser.parse_args()
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        sys.exit("The tests with real agents need Linux on x86-64.")
    needed("unshare")
    link("node", needed("node"))
    for name, pinned in BUILDS.items():
        build = pinned._replace(version=npm("view", pinned.package, "version")) if options.newest else pinned
        print(build.package, build.version, flush=True)
        link(name, install(name, build))


if __name__ == "__main__":
    main()
