"""Each way to install gives a whole burnline, away from the checkout."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

REPOSITORY = Path(__file__).resolve().parent.parent


@pytest.mark.parametrize("way", ["wheel", "sdist", "git"])
def test_the_demo_and_the_plugin_work(outer_environment, home, way):
    def tool(*arguments):
        subprocess.run([sys.executable, "-m", *map(str, arguments)], env=outer_environment, check=True)

    source = home.path / "source"
    listed = ["git", "-c", "safe.directory=*", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.run(listed, cwd=REPOSITORY, capture_output=True, text=True, check=True).stdout.split("\0"):
        if (REPOSITORY / name).is_file():
            home.write(source / name, (REPOSITORY / name).read_bytes())
    if way == "git":
        for arguments in (["init"], ["add", "."], ["commit", "--message=Copy"]):
            home.git(source, *arguments)
        package = f"git+{source.as_uri()}"
    else:
        tool("build", f"--{way}", "--outdir", home.path / "dist", source)
        (package,) = (home.path / "dist").iterdir()
    venv.create(home.path / "venv")
    pins = REPOSITORY / "tests" / "requirements.txt"
    options = ["--quiet", "--no-compile", "-c", pins]
    if way != "git":  # all ways declare the same dependencies, so these two borrow the tests' own
        options.append("--no-deps")
        (libraries,) = (home.path / "venv").rglob("site-packages")
        (libraries / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    tool("pip", "--python", home.path / "venv", "install", *options, package)
    shutil.rmtree(source)

    def installed(*arguments):
        program = shutil.which("burnline", path=home.path / "venv" / ("Scripts" if sys.platform == "win32" else "bin"))
        return subprocess.run([program, *arguments], capture_output=True, encoding="utf-8", check=True).stdout

    assert "⎇ $" in installed("demo")
    assert "No usage found" in installed("dashboard", "--json")
    installed("install", "nvim")
    (plugin,) = home.path.rglob("start/burnline")
    assert (plugin / "plugin" / "burnline.lua").exists()
    assert "venv" in (plugin / "lua" / "burnline" / "installed.lua").read_text()
    installed("install", "claude")
    assert "session.measure" in (home.path / "data/claude-plugin/hooks/register.js").read_text()
