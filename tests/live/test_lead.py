"""One window follows the logs for all."""

import threading

import psutil
import pytest

from support.home import eventually, settle
from support.logs import claude_path, fresh_response
from support.processes import burnline_processes


def watchers():
    return {thread for thread in threading.enumerate() if thread.name == "burnline-watch" and not thread.stopped}


def all_count(requests, *windows):
    return eventually(lambda: all(window.status.today.requests == requests for window in windows))


@pytest.fixture
def windows(home):
    home.write(claude_path(), fresh_response(1))
    return [home.follow() for _ in range(3)]


def leaders(windows):
    settle(*windows)
    return [bool(window._duty.tail) for window in windows]


def test_one_window_watches_and_all_hear_of_new_work(home, windows):
    home.append(claude_path(), fresh_response(2))
    home.write(claude_path(session="new"), fresh_response(3))
    assert all_count(3, *windows)
    assert eventually(lambda: sum(leaders(windows)) == len(watchers()) == 1)


def test_the_lead_goes_with_the_focus_and_stays_when_that_is_lost(home, windows):
    for number, window in enumerate(reversed(windows), 2):
        window.set_focus("focused")  # and no window reports its loss, as in many terminals
        assert eventually(lambda window=window: leaders(windows) == [each is window for each in windows])
        home.write(claude_path(session=f"s{number}"), fresh_response(number))
    windows[0].set_focus("unfocused")
    assert all_count(4, *windows)
    assert eventually(lambda: sum(leaders(windows)) == len(watchers()) == 1)


def test_the_focused_window_takes_the_lead_back_after_a_stall(windows):
    stalled, others, over = windows[0], windows[1:], threading.Event()
    stalled.set_focus("focused")
    settle(stalled)
    stalled.submit(lambda _: over.wait(60))
    assert eventually(lambda: any(leaders(others)))
    over.set()
    assert eventually(lambda: leaders(windows) == [True, False, False])


def test_a_window_with_other_roots_leads_itself(home, windows):
    log = home.write(claude_path().replace(".claude", "elsewhere"), fresh_response(2))
    windows[2].set_settings({"roots": {"claude": [str(home.path / "elsewhere")]}})
    assert eventually(lambda: leaders(windows)[2] and sum(leaders(windows)) == 2)
    home.append(log, fresh_response(3))
    assert all_count(3, *windows)


def test_each_window_leads_itself_where_no_lock_can_be_made(home):
    home.write(claude_path(), fresh_response(1))
    home.write(home.ledger.with_name("windows"), b"a file in the folder's place")
    windows = [home.follow(), home.follow()]
    home.append(claude_path(), fresh_response(2))
    assert all_count(2, *windows)
    assert leaders(windows) == [True, True]


@pytest.mark.parametrize("fate", ["ends", "is killed", "freezes"])
def test_another_window_takes_over_when_the_leader(home, fate):
    home.write(claude_path(), fresh_response(1))
    leader = home.editor()
    leader.block_with(1)
    processes = burnline_processes(home)  # on Windows a launcher, and the server
    heir = home.follow()
    leader.request("burnline/report")  # it has finished its start, and holds no lock on the ledger
    if fate == "ends":
        leader.request("shutdown")
    else:
        for process in processes:
            (psutil.Process.kill if fate == "is killed" else psutil.Process.suspend)(process)
    home.write(claude_path(session="new"), fresh_response(2))
    try:
        assert eventually(lambda: leaders([heir]) == [True])
        assert all_count(2, heir)
    finally:
        for process in processes * (fate == "freezes"):
            process.resume()
    if fate == "freezes":
        home.append(claude_path(), fresh_response(3))
        leader.block_with(3)
