"""An editor's storage is found in any build, and followed with no watch."""

import os

import pytest

from burnline.ingest.discovery import find_roots
from burnline.ingest.watching.rounds import Round, advance
from burnline.ingest.watching.watcher import Watcher
from support.editor_storage import ROO, USER, added, chat_path, listed, said, task_path, turn, whole, workspace
from support.home import eventually


@pytest.mark.parametrize(
    ("user", "variable", "value"),
    [
        (".config/Code - Insiders/User", None, None),
        ("Library/Application Support/VSCodium/User", None, None),
        ("AppData/Roaming/Another Build/User", None, None),
        (".vscode-server/data/User", None, None),
        ("moved/Code/User", "XDG_CONFIG_HOME", "moved"),
        ("moved/Code/User", "APPDATA", "moved"),
        ("stick/user-data/User", "VSCODE_PORTABLE", "stick"),
        ("anywhere/User", "VSCODE_USER_DIR", "anywhere/User"),
    ],
)
def test_each_install_is_found(home, monkeypatch, user, variable, value):
    if variable:
        monkeypatch.setenv(variable, str(home.path / value))
    home.write(chat_path(user=user), whole(turn("r1")))
    home.write(task_path(ROO, user=user), listed(said(1)))
    assert home.tokens_by("source") == {"copilot-chat": 1100, "roo": 1100}


def test_rounds_tell_of_each_log_and_of_no_other_write(home):
    for number in range(500):
        workspace(home, "file:///w/app", number)
    old = home.write(chat_path(name=1), whole())
    (root,) = (root for root in find_roots({}, {}) if root.is_polled)
    rounds = [Round(root)]
    home.append(old, added(turn("r1")))
    new = [home.write(chat_path(name=name), whole()) for name in (499, "new")]
    new.append(home.write(f"{USER}/globalStorage/emptyWindowChatSessions/a.json", {}))
    for other in ("workspaceStorage/2/state.vscdb", "workspaceStorage/1/chatSessions/a.tmp", "globalStorage/a/b.json"):
        home.write(f"{USER}/{other}", b"x")
    assert set().union(*(advance(rounds) for _ in range(4))) == {*map(os.fsencode, (old, *new))}
    assert not advance(rounds) | advance(rounds)


def test_the_workspace_that_was_opened_last_does_not_wait_for_its_turn(home):
    for number in range(50):
        os.utime(workspace(home, "file:///w/app", number).parent, (1e9, 1e9 + (number == 7)))
    (round,) = (Round(root) for root in find_roots({}, {}) if root.is_polled)
    chat = home.write(chat_path(name=7), whole())
    assert round.advance(0) == {os.fsencode(chat)}


def test_the_storage_gets_no_watch_and_no_quick_scans(home):
    home.write(chat_path(), whole())
    home.write(task_path(), listed())
    watcher = Watcher(find_roots({}, {}), print, poll=False)
    home.callback(watcher.close)
    watcher.poll()
    watcher.note_scan(1)
    watcher._scanned_at -= 100
    assert (watcher._events, watcher.is_scan_due()) == (None, False)


def test_new_chats_and_tasks_are_followed_without_a_scan(home, monkeypatch):
    monkeypatch.setattr(Watcher, "is_scan_due", lambda _: False)
    workspace(home, "file:///w/app")
    home.write(task_path(ROO, "t0"), listed())
    follower, now = home.follow(), home.clock()
    home.write(chat_path(), whole(turn("r1", now)))
    home.write(task_path(ROO), listed(said(0, start=now)))
    eventually(lambda: follower.status.today.requests == 2)
    home.append(chat_path(), added(turn("r2", now)))
    home.write(task_path(ROO), listed(said(0, start=now), said(0, start=now + 1)))
    eventually(lambda: follower.status.today.requests == 4)
