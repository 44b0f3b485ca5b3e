"""Which window of several gives an alert."""

import pytest

from burnline.live.focus import TURN_MS
from burnline.render.messages import Message, with_its_command
from burnline.results import AccountState
from support.home import eventually, settle
from support.logs import NOON, claude_path, codex_path, codex_reading, fresh_response, iso, minutes_ago, seconds, window

TELLS = {"experimental": {"burnlineStatus": True, "burnlineFocus": True}}


def reach(home, percent):
    home.append(codex_path("a"), codex_reading(home.now, window(percent, "2026-05-04T14:00:00Z")))


def tell(follower, state):
    follower.set_focus(state)
    settle(follower)


def counts(*followers):
    settle(*followers)
    return [len(follower.heard) for follower in followers]


@pytest.fixture
def windows(home):
    """On a clock that stands still, so that no window's patience runs out."""
    home.now = NOON
    return [home.follow() for _ in range(3)]


def test_the_window_that_last_had_the_focus_gives_it(home, windows):
    first, second, _ = windows
    tell(first, "focused")
    tell(second, "focused")
    tell(second, "unfocused")
    reach(home, 80)
    assert counts(*windows) == [0, 1, 0]
    tell(first, "focused")
    home.now = "2026-05-04T12:00:01Z"
    reach(home, 95)
    assert counts(*windows) == [1, 1, 0]


def test_hidden_windows_leave_it_until_one_is_seen(home, windows):
    for follower in windows:
        tell(follower, "focused")
        tell(follower, "hidden")
    reach(home, 80)
    assert counts(*windows) == [0, 0, 0]
    tell(windows[1], "unfocused")
    assert counts(*windows) == [0, 1, 0]


def test_what_the_focused_window_does_not_give_falls_to_another(home, windows):
    windows[0].set_settings({"alerts": False})
    tell(windows[0], "focused")
    reach(home, 80)
    assert counts(*windows) == [0, 0, 0]
    home.now = iso(seconds(NOON) + TURN_MS // 1000)
    assert sorted(counts(*windows)) == [0, 0, 1]


def test_a_window_that_died_holds_nothing_up(home):
    home.now = NOON
    follower, editor = home.follow(), home.editor(capabilities=TELLS)
    editor.notify("burnline/focus", {"state": "focused"})
    editor.request("burnline/report")
    reach(home, 80)  # long ago by the editor's clock
    assert counts(follower) == [0]
    editor.close()
    eventually(lambda: counts(follower) == [1])


def test_a_client_that_tells_no_focus_gets_the_alert_with_its_command(home):
    home.write(claude_path(), fresh_response(1))
    home.write(codex_path("a"), codex_reading(minutes_ago(0), window(93, minutes_ago(-100))))
    silent = home.editor(capabilities=TELLS)
    for nonsense in (None, [], {"state": "asleep"}, {"state": []}):
        silent.notify("burnline/focus", nonsense)
    silent.status()
    silent.request("burnline/report")
    plain = home.editor(capabilities={})
    (message,) = plain.wait(plain.shown)
    assert message.endswith(" explain --source codex` shows what used it.")
    assert silent.shown() == []


@pytest.mark.parametrize(
    ("account", "others", "flags"),
    [
        ("default", [], ""),
        ("default", [("codex", "default")], " --source claude"),
        ("work", [("claude", "default")], " --account work"),
        ("my work", [("claude", "default"), ("pi", "default")], ' --source claude --account "my work"'),
        ("$(x)`", [("claude", "default")], " --account NAME"),
    ],
)
def test_an_alerts_command_names_what_is_needed(account, others, flags):
    message = Message("Full.", explain={"period": "block", "source": "claude", "account": account})
    accounts = [AccountState(*each, "", idle=False) for each in [("claude", account), *others]]
    assert with_its_command(message, accounts) == f"Full. `burnline explain{flags}` shows what used it."
