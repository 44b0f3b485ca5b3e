import shutil

import pytest

from support.logs import claude_path, fresh_response, titled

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
def only_a_shell(home):
    (home.path / "bin").mkdir()
    for program in ("sh", "bash"):
        (home.path / "bin" / program).symlink_to(shutil.which(program))
    home.write(".profile", b'export PATH="$HOME/bin"\n')  # VS Code takes its PATH from a login shell
