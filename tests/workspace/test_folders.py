import pytest

from burnline import workspace
from burnline.sources.claude.folders import claude_folder_name
from support.logs import claude_path, response


def work_in(home, *folders, **more):
    for folder in folders:
        home.append(claude_path(folder), response(f"{folder}{more}", cwd=folder, **more))


def folder_status(home, folder):
    return home.ask("status", folder=str(folder))["folders"][0]


@pytest.mark.parametrize(
    "way_in", ["folder", pytest.param("link", marks=pytest.mark.not_under_wine("Wine 8 makes no symbolic links"))]
)
def test_any_way_into_a_repository_covers_all_of_it(home, way_in):
    shop, tree = home.repository("my shöp"), home.path / "elsewhere"
    home.git(shop, "worktree", "add", "-b", "fix", tree)
    (shop / "src").mkdir()
    other = home.path / "link" if way_in == "link" else shop / "docs"
    other.symlink_to(shop) if way_in == "link" else other.mkdir()
    work_in(home, shop, shop / "src", tree, other, home.repository("my shöp-two"))
    for way in (shop, shop.as_uri(), shop / "src", tree, other):
        status = folder_status(home, way)
        assert (status["project"], status["projectTotals"]["requests"]) == (str(shop), 4)
    assert (folder_status(home, shop)["branch"], folder_status(home, tree)["branch"]) == ("main", "fix")
    assert folder_status(home, shop / "src")["claudeProjectDir"] == str((home.path / claude_path(shop)).parent)


def test_a_detached_head_matches_what_claude_logs(home):
    shop = home.repository()
    home.git(shop, "switch", "--detach")
    work_in(home, shop, gitBranch="HEAD")
    work_in(home, shop)
    status = folder_status(home, shop)
    assert (status["branch"], status["branchTotals"]["requests"]) == ("HEAD", 1)


def test_a_repository_at_home_is_not_a_project(home):
    home.git(home.path, "init")
    notes = home.path / "notes"
    notes.mkdir()
    work_in(home, notes, home.path / "other", gitBranch="")
    status = folder_status(home, notes)
    assert (status["project"], status["branch"], status["branchTotals"]["requests"]) == (str(notes), None, 1)


def test_a_worktree_that_claude_made_belongs_to_its_checkout(home):
    shop = home.repository()
    tree = shop / ".claude" / "worktrees" / "fix"
    home.git(shop, "worktree", "add", "-b", "fix", tree)
    work_in(home, tree, gitBranch="fix")
    assert folder_status(home, tree)["branchTotals"]["requests"] == 1


def test_a_long_path_finds_its_shortened_log_folder(home):
    project = "/" + "long/" * 50 + "app"
    folder = f".claude/projects/{claude_folder_name(project)[:200]}-1a2b3c"
    home.write(f"{folder}/one.jsonl", response(1, cwd=project), response(2, cwd=project + "/src"))
    assert home.tokens_by("project") == {project: 2200}
    assert workspace.Workspace(project, project, (), None).claude_project_dir([str(home.path / ".claude/projects")])


@pytest.mark.parametrize(
    ("uri", "path"),
    [
        ("file:///a/my%20caf%C3%A9", "/a/my café"),
        ("file:///c%3A/Code/app", "C:\\Code\\app"),
        ("file://server/share/app", "\\\\server\\share\\app"),
        ("C:/Code/app", "C:/Code/app"),
    ],
)
def test_uris_become_paths(uri, path):
    assert workspace.to_path(uri) == path


def test_windows_paths_match_in_any_case(home):
    work_in(home, "c:\\Code\\app", "C:\\Code\\app-two")
    assert home.spent(folder="file:///C%3A/code/App") == (1, 1100)
