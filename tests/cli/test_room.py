"""`check`, `top` and `status --line`, as scripts and terminals run them."""

import json
import os
import subprocess

import pytest

from support.home import BURNLINE
from support.logs import cached_usage, claude_path, fresh_response, titled


def test_check_answers_with_its_exit_status(home):
    def answer(*flags):
        done = home.run("check", *flags)
        return done.returncode, done.stdout.partition(":")[0]

    assert answer("--wait") == (3, "Nothing is known")
    home.write(claude_path(), fresh_response(1))
    home.write(".claude.json", cached_usage(85))
    assert answer() == (0, "There is room")
    assert answer("--need", "20%", "--wait", "0.1s") == (1, "No room for 20%")
    assert answer("--wait", "soon") == (2, "")


def test_one_line_keeps_a_branch_name_as_text(home):
    shop = home.repository()
    home.git(shop, "switch", "-c", "#{a}#(b)&" if os.name == "nt" else "#{a}#(b)&<i>")
    branch = home.git(shop, "branch", "--show-current").decode().strip()
    home.write(claude_path(shop), fresh_response(1, shop))
    home.write(".claude.json", cached_usage(95))
    home.configure('statusTemplate = "{usage} {branch}"')
    line = "status", "--folder", shop, "--line"
    assert home.output(*line) == f"5h 95% {branch}\n"
    assert home.output(*line, "tmux") == f"#[fg=brightwhite,bg=red,bold]5h 95% {branch.replace('#', '##')}#[default]\n"
    assert "cannot go with --json" in home.run(*line, "--json").stderr
    with subprocess.Popen([*BURNLINE, *line, "waybar", "--watch"], stdout=subprocess.PIPE) as watch:
        try:
            bar = next(each for each in map(json.loads, watch.stdout) if "95%" in each["text"])
        finally:
            watch.kill()
    assert (bar["text"].startswith("5h 95% #{a}#(b)&amp;"), bar["class"]) == (True, "critical")
    assert "#(b)&amp;" in bar["tooltip"]
    assert "<" not in bar["text"] + bar["tooltip"]


@pytest.mark.posix("a pseudo-terminal")
def test_top_is_live_in_a_terminal_and_a_row_opens_its_session(home):
    import pty

    def spend(session, usd):
        home.write(claude_path(session=session), fresh_response(session, sessionId=session, costUSD=usd))

    def see(wanted):
        seen = b""
        while wanted not in seen:
            seen += os.read(ours, 4096)

    spend("first", 1)
    home.append(claude_path(session="first"), titled("Tidy up", "first"))
    assert "Tidy up" in home.output("top")
    ours, theirs = pty.openpty()
    home.callback(os.close, ours)
    home.callback(os.close, theirs)
    with subprocess.Popen([*BURNLINE, "top"], stdin=theirs, stdout=theirs, env=os.environ | {"TERM": "xterm"}) as top:
        try:
            see(b"$6.00/h")
            spend("second", 2)
            see(b"$18.00/h")
            os.write(ours, b"\x1b[B\r")
            see(b"Session first Tidy up")
            os.write(ours, b"\x1b")
            see(b"2 of 2")
            os.write(ours, b"q")
            see(b"\x1b[?1049l")
            assert top.wait(30) == 0
        finally:
            top.kill()
