import shutil

import pytest

from pricing.test_update import TABLE
from support.logs import claude_path, fresh_response, minutes_ago, pr_link, response, titled

AWKWARD_TITLE = "50%{x} $(bug) a|b [c](command:d)"


@pytest.fixture
def shop(home):
    """A repository with $3 on main and $2 on an awkwardly named branch, in one awkwardly titled session."""
    folder = home.repository()
    home.write(
        claude_path(folder),
        fresh_response(1, folder, costUSD=3),
        fresh_response(2, folder, costUSD=2, gitBranch="50%{x}$(bug)|b"),
        titled(AWKWARD_TITLE),
    )
    return folder


@pytest.fixture
def shipped(home):
    """A repository on the branch of a pull request, with $2 in an awkwardly named commit and $4 after it."""
    folder = home.repository("till", at=minutes_ago(60))
    home.git(folder, "switch", "-c", "topic", at=minutes_ago(50))
    home.commit(folder, AWKWARD_TITLE, at=minutes_ago(30))
    place = {"cwd": folder, "gitBranch": "topic", "sessionId": "till"}
    work = (response(90 + usd, minutes_ago(age), costUSD=usd, **place) for usd, age in [(2, 40), (4, 20)])
    home.write(claude_path(folder, "till"), *work, pr_link(42, minutes_ago(19), "till"))
    return folder


@pytest.fixture
def price_server(home, shop):
    """Has the price, $1, of a request on main that burnline's own table lacks. It answers once."""
    home.append(claude_path(shop), fresh_response(3, shop, model="claude-new"))
    server = home.web((200, {}, TABLE))
    home.configure(f"pricesUrl = '{server.url}'")
    return server


@pytest.fixture
def only_a_shell(home):
    (home.path / "bin").mkdir()
    for program in ("sh", "bash"):
        (home.path / "bin" / program).symlink_to(shutil.which(program))
    home.write(".profile", b'export PATH="$HOME/bin"\n')  # VS Code takes its PATH from a login shell
