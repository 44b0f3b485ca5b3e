"""Whose a request is, and which project another machine's is, alike by the shared folder and by `import`."""

from contextlib import contextmanager

import pytest

from burnline.errors import CommandError
from burnline.ledger.safety import backup
from support import logs
from support.machines import on

SHOP = "git@github.com:acme/shop.git"


def at(clock):
    return f"2026-05-04T{clock}:00Z"


@pytest.fixture(params=["shared", None], ids=["sync", "import"])
def turn(home, request):
    """Gives a machine that has taken in what the others handed over, and hands over its own afterwards."""

    @contextmanager
    def on_machine(name, **more):
        with on(home, name, request.param, **more) as machine:
            with machine.serving() as service:
                for file in sorted({*home.path.glob("*.db")} - {home.path / f"{name}.db"}):
                    service.import_from(file)
            yield machine
            with machine.serving() as service:
                service.sync() if request.param else service.index()
                if not request.param:
                    service.query(lambda history: backup.write(history.db, home.path / f"{name}.db"))

    return on_machine


def origins(machine):
    return {row["key"]: row["origin"] for row in machine.ask("report", by="project")["rows"]}


def test_clones_of_one_origin_are_one_project_also_when_cloned_later(turn):
    with turn("box") as box:
        there = box.clone("workspaces/app", "https://dev:secret@GitHub.com/acme/shop")
        box.git(there, "switch", "-c", "login", at=at("09:00"))
        made = box.commit(there, "Add the form", at=at("10:30"))
        box.work("b", 10, at("10:00"), there, gitBranch="login")
    with turn("laptop") as laptop:
        assert origins(laptop) == {str(there): "acme/shop"}
        here = laptop.clone("code/shop", SHOP)
        laptop.git(here, "switch", "-c", "login", at=at("09:30"))
        log = laptop.work("a", 1, at("11:00"), here, gitBranch="login")
        laptop.append(log, logs.pr_link(42, at("11:01"), "a"))
        assert laptop.tokens_by("project") == {str(here): 11}
        assert laptop.tokens_by("pullRequest") == {"acme/shop#42": 11}
        assert laptop.tokens_by("commit") == {made: 10, None: 1}
        assert laptop.spent(folder=str(here), branch="login") == (2, 11)
        assert laptop.ask("status", folder=str(here))["folders"][0]["sessionMachine"] is None
    with turn("box") as box:
        assert box.tokens_by("project") == {str(there): 11}
        assert box.tokens_by("pullRequest") == {"acme/shop#42": 11}
        assert "Session a on laptop" in box.ask("status", folder=str(there))["tooltip"]


def test_of_two_clones_here_the_one_with_the_same_name_takes_it(turn):
    with turn("box") as box:
        box.work("b", 100, cwd=box.clone("w/shop", SHOP))
        box.work("c", 1000, cwd=box.clone("w/other", SHOP, at("08:10")))
    with turn("laptop") as laptop:
        first, namesake = laptop.clone("a/copy", SHOP, at("08:20")), laptop.clone("b/shop", SHOP, at("08:30"))
        laptop.work("f", 1, cwd=first), laptop.work("n", 10, cwd=namesake)
        assert laptop.tokens_by("project") == {str(first): 1001, str(namesake): 110}


def test_repositories_that_shared_a_path_go_by_their_origins(turn):
    for name, tokens in (("acme", 1), ("globex", 10)):
        with turn(name) as box:
            box.work(name, tokens, cwd=(path := box.clone("workspace", f"https://github.com/{name}/app")))
            assert box.tokens_by("project")[str(path)] == tokens
    with turn("laptop") as laptop:
        assert laptop.tokens_by("project") == {"acme/app": 1, "globex/app": 10}
        laptop.configure(f"[projectAliases]\n'{path}' = '{laptop.path / 'all'}'")
        assert laptop.tokens_by("project") == {str(laptop.path / "all"): 11}


def test_a_session_whose_id_holds_a_null_character_keeps_its_title(turn):
    with turn("box") as box:
        box.write(logs.claude_path(), logs.response(1, sessionId="a\0b"), logs.titled("Odd", "a\0b"))
    with turn("laptop") as laptop:
        (row,) = laptop.ask("report", by="session")["rows"]
        assert (row["key"], row["title"], row["machine"]) == ("a\0b", "Odd", "box")


def test_a_path_without_git_is_one_project(turn):
    for name, tokens in (("box", 1), ("laptop", 10)):
        with turn(name) as machine:
            machine.work(name, tokens)
    with turn("box") as box:
        assert box.tokens_by("project") == {"/code/shop": 11}


def test_moves_and_renamed_branches_reach_the_others(turn):
    with turn("box") as box:
        old = box.clone("old", None)
        box.git(old, "switch", "-c", "draft", at=at("09:00"))
        made = box.commit(old, "Add the form", at=at("10:30"))
        box.work("b", 10, at("10:00"), old, gitBranch="draft")
    with turn("laptop"):
        pass
    with turn("box") as box:
        new = old.rename(box.path / "new")
        box.git(new, "branch", "-m", "login", at=at("11:00"))
        box.work("c", 1, at("12:00"), new, gitBranch="login")
    for name in ("laptop", "late"):
        with turn(name) as machine:
            assert machine.tokens_by("projectBranch") == {f"{new} login": 11}
            assert machine.tokens_by("commit") == {made: 10, None: 1}


@pytest.mark.parametrize(
    ("makes", "owner"),
    [({"zoo": "repository", "ada": "folder"}, "zoo"), ({"zoo": "folder"}, "zoo"), ({}, "ada")],
)
def test_a_request_that_two_read_belongs_to_the_one_that_knows_its_place(turn, makes, owner):
    for name in ("zoo", "ada"):
        with turn(name) as machine:
            if makes.get(name) == "repository":
                machine.clone("shop", SHOP)
            elif name in makes:
                (machine.path / "shop").mkdir()
            machine.work("both", 10, cwd=machine.path / "shop")
    for name in ("zoo", "ada", "third"):
        with turn(name) as machine:
            assert machine.tokens_by("machine") == {owner: 10}


def test_a_forgotten_machine_stays_out_whoever_passes_it_on(turn, home):
    with turn("desktop") as desktop:
        desktop.work("both", 1)
        desktop.append(desktop.work("theirs", 10, cwd=desktop.clone("shop", SHOP)), logs.titled("Theirs", "theirs"))
    with turn("laptop") as laptop:
        laptop.work("both", 1), laptop.work("own", 100)
        with laptop.serving() as service:
            service.forget_machine("desktop")
            with pytest.raises(CommandError, match="is this machine"):
                service.forget_machine("laptop")
            with pytest.raises(CommandError, match="no machine is called 'desk'; there are desktop"):
                service.forget_machine("desk")
        assert laptop.tokens_by("machine") == {"laptop": 101}
    with turn("relay") as relay:
        assert relay.spent() == (3, 111)
        for file in (home.path / "shared").rglob("*.zst"):
            file.unlink()
    with turn("laptop") as laptop, laptop.serving() as service:
        assert laptop.tokens_by("machine") == {"laptop": 101}
        assert service.store.db.execute("SELECT * FROM titles").fetchall() == []
        service.remember_machine("desktop")
    with turn("laptop") as laptop:
        assert laptop.tokens_by("machine") == {"laptop": 100, "desktop": 11}
