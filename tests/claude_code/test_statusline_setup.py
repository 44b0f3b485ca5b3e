import json
import subprocess

import pytest

from burnline.claude_code import shell, statusline_setup
from burnline.sources.claude.status_command import without_burnline
from burnline.system import running
from support.logs import status_line_input as given


def installed_over(home, command):
    file = home.write(".claude/settings.json", {"statusLine": {"type": "command", "command": command}})
    statusline_setup.install()
    return json.loads(file.read_bytes())["statusLine"]["command"]


@pytest.mark.parametrize(
    ("spelling", "wrapped"),
    [
        ("burnline statusline", None),
        ("  ~/.local/bin/burnline   statusline ", None),
        ("python3 -m burnline statusline", None),
        ("python -mburnline statusline --after=date", "date"),
        ("uvx --from 'git+file:///my code/burnline' burnline statusline", None),
        ('"$HOME/my tools/burnline" statusline', None),
        (r"C:\Users\me\Scripts\Burnline.EXE statusline", None),
        ("& 'C:/Program Files/burnline.exe' statusline --after 'a | b'", "a | b"),
        ("burnline statusline --after 'python -m burnline statusline --after date'", "date"),
    ],
)
def test_install_replaces_burnline_in_any_spelling(home, spelling, wrapped):
    command = installed_over(home, spelling)
    assert (command.count("statusline"), without_burnline(command)) == (1, wrapped)


@pytest.mark.parametrize(
    "own", ["NO_COLOR=1 burnline statusline", "burnline statusline | cut -c1-40", "date; burnline statusline"]
)
def test_a_command_of_ones_own_that_calls_burnline_is_left_alone(home, own):
    assert installed_over(home, own) == own
    done = home.run("install", "statusline", "--remove")
    assert (done.returncode, "edit it there" in done.stderr) == (1, True)


def test_a_program_with_a_similar_name_is_kept(home):
    assert without_burnline(installed_over(home, "not-burnline statusline")) == "not-burnline statusline"


@pytest.mark.parametrize(
    ("program", "previous", "expected"),
    [
        ("C:/tools/burnline.exe", "", "C:/tools/burnline.exe statusline"),
        ("C:/O'Neil x/burnline.exe", "a $b", "& 'C:/O''Neil x/burnline.exe' statusline --after 'a $b'"),
        ("C:/burnline.exe", 'a "b"', "C:/burnline.exe statusline --encoded-after a%20%22b%22"),
    ],
)
def test_windows_without_git_bash_gets_a_line_for_powershell(home, monkeypatch, program, previous, expected):
    monkeypatch.setattr(shell, "_is_windows", lambda: True)
    monkeypatch.setattr(running, "lasting_command", lambda: [program])
    monkeypatch.setenv("PATH", "")
    assert installed_over(home, previous) == expected
    assert without_burnline(expected) == (previous or None)
    assert shell.to_run("date")[-2:] == ["-Command", "date"]
    monkeypatch.setenv("CLAUDE_CODE_GIT_BASH_PATH", str(bash := home.write("bash.exe")))
    assert shell.to_run("date") == [str(bash), "-c", "date"]


@pytest.mark.posix("a POSIX shell and a symbolic link")
def test_install_keeps_everything_and_remove_undoes_it(home):
    old = {"theme": "dünkel", "statusLine": {"type": "command", "command": "printf 'it'\"'\"'s '; wc -c", "padding": 1}}
    real = home.write("dotfiles/settings.json", b"\xef\xbb\xbf", old)
    link = home.path / ".claude" / "settings.json"
    link.parent.mkdir()
    link.symlink_to(real)
    before = real.read_bytes()
    home.output("install", "statusline")
    assert "already" in home.output("install", "statusline")
    assert [backup.read_bytes() for backup in home.path.glob("data/backups/*")] == [before]
    assert list(real.parent.iterdir()) == [real]
    new = json.loads(link.read_bytes())
    assert (link.is_symlink(), new["theme"], new["statusLine"]["padding"]) == (True, "dünkel", 1)

    command = ["bash", "-c", new["statusLine"]["command"]]
    shown = subprocess.run(command, input=given(7), capture_output=True, encoding="utf-8", check=True).stdout
    assert " ".join(shown.split()).startswith(f"it's {len(given(7))} · 5h 7% · ")
    home.output("install", "statusline", "--remove")
    assert json.loads(real.read_bytes()) == old


@pytest.mark.parametrize(("own", "installed"), [({}, 15), ({"refreshInterval": 3}, 3)])
def test_install_has_an_idle_line_renewed_and_leaves_ones_own_interval(home, own, installed):
    before = {"statusLine": {"type": "command", "command": "date", **own}}
    file = home.write(".claude/settings.json", before)
    statusline_setup.install()
    assert json.loads(file.read_bytes())["statusLine"]["refreshInterval"] == installed
    statusline_setup.remove()
    assert json.loads(file.read_bytes()) == before


def test_doctor_advises_the_interval_for_an_earlier_install(home):
    def advice():
        return [each for each in home.ask("doctor")["setup"] if "idle" in each]

    command = installed_over(home, "")
    home.write(".claude/settings.json", {"statusLine": {"type": "command", "command": command}})
    (told,) = advice()
    assert "install statusline" in told
    assert "renewed every 15 seconds" in statusline_setup.install()
    assert advice() == []


def test_install_makes_the_file_and_refuses_one_that_it_cannot_parse(home):
    file = home.path / ".claude" / "settings.json"
    home.output("install", "statusline")
    home.output("install", "statusline", "--remove")
    assert json.loads(file.read_bytes()) == {}
    for content in (b'{"a": 1, // note\n}', b"[]", b'{"statusLine": "x"}'):
        file.write_bytes(content)
        done = home.run("install", "statusline")
        assert (done.returncode, "left as it is" in done.stderr, file.read_bytes()) == (1, True, content)
