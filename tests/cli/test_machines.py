"""The commands for several machines."""

import json
import stat
import sys

import pytest

from support.machines import files_in, on


@pytest.fixture
def laptop(home):
    """It has 1 token, and the shared folder has 10 of a desktop."""
    with on(home, "desktop") as desktop:
        desktop.work("theirs", 10)
        desktop.sync()
    with on(home, "laptop") as laptop:
        laptop.work("mine", 1)
        yield laptop


def test_sync_says_what_came_and_what_is_wrong(home, laptop):
    home.write("shared/junk", b"junk")
    done = laptop.run("sync")
    assert "as laptop.\ndesktop: 1 request (1 new), heard from " in done.stdout
    assert "junk does not count yet" in done.stderr
    assert "desktop: 1 request (none new)" in laptop.json("sync")["message"]


def test_a_machine_is_listed_forgotten_and_remembered(laptop):
    listed = laptop.ask("machines")["machines"]
    assert [(m["name"], m["isThis"], m["tokens"]["total"], bool(m["heardAt"])) for m in listed] == [
        ("laptop", True, 1, False),
        ("desktop", False, 10, True),
    ]
    assert "Forgotten: desktop" in laptop.output("machines", "--forget", "desktop")
    assert "desktop is forgotten" in laptop.run("report", "--machine", "desktop").stderr
    assert laptop.ask("machines", remember="desktop")["machines"] == listed


def test_an_unknown_machine_gets_a_hint_and_markdown_keeps_its_abbreviation(laptop):
    done = laptop.run("report", "--machine", "desktp", "--ma")
    assert done.stdout.startswith("#")
    assert "no machine is called 'desktp'; did you mean desktop?" in done.stderr


def test_import_says_whose_usage_each_file_held_and_goes_on_after_a_bad_one(home):
    for name, tokens in (("a", 1), ("b", 10)):
        with on(home, name, None) as machine:
            machine.work(name, tokens)
            machine.output("backup", home.path / name)
    with on(home, "laptop", None) as laptop:
        done = laptop.run("import", home.path / "a", home.write("bad", b"junk" * 99), home.path / "b")
        assert (done.returncode, laptop.tokens_by("machine")) == (1, {"a": 1, "b": 10})
        assert "1 of them were new here.\nThey are the usage of a.\n" in done.stdout
        assert "bad is not a burnline ledger" in done.stderr
        laptop.ask("machines", forget="b")
        assert "Left out 1 request of b, which is forgotten" in laptop.output("import", home.path / "b")
        assert "--machine: 'x/y' is not a name" in laptop.run("import", home.path / "b", "--machine", "x/y").stderr
        laptop.output("import", home.path / "b", "--machine", "box")
        assert laptop.tokens_by("machine") == {"a": 1, "box": 10}


def test_install_makes_the_folder_and_syncs_and_remove_leaves_it(home):
    folder = home.path / "cloud" / "burnline"
    with on(home, "laptop", None) as laptop:
        laptop.work("mine", 1)
        file = laptop.configure("# Mine\n")
        said = laptop.output("install", "sync", "--machine", "book", "cloud/burnline", cwd=home.path)
        assert said.startswith("Unset BURNLINE_MACHINE: it is set to laptop, which overrides config.toml")
        assert file.read_text() == f'# Mine\nsyncFolder = {json.dumps(str(folder))}\nmachine = "book"\n'
        assert sys.platform == "win32" or stat.S_IMODE(folder.stat().st_mode) == 0o700
        sent = files_in(folder)
        assert "Stopped syncing" in laptop.output("install", "sync", "--remove")
        laptop.work("later", 2)
        assert (laptop.spent(), file.read_text()) == ((2, 3), '# Mine\nmachine = "book"\n')
        assert files_in(folder) == sent != []


def test_an_editor_sets_it_up_and_hears_why_not(home):
    with on(home, "desktop") as desktop:
        desktop.work("theirs", 10)
        desktop.sync()
    for number in range(11):
        home.write(f"photos/{number}.jpg", b"")
    with on(home, "laptop", None) as laptop:
        editor = laptop.editor(laptop.path)

        def install(name):
            return editor.request("burnline/install", {"target": "sync", "folder": (home.path / name).as_uri()})

        assert "there is no shared folder" in editor.request("burnline/sync")["message"]
        assert "holds 11 other files" in install("photos")["message"]
        assert "is not a folder" in install("photos/0.jpg")["message"]
        laptop.configure("poll = \n")
        assert "is not valid TOML" in install("new")["message"]
        assert not (home.path / "new").exists()
        file = laptop.configure("")
        assert (done := install("shared")) | {"ok": True, "files": [str(file)]} == done
        assert "desktop: 1 request (1 new)" in done["message"]
        editor.status(lambda status: status["hasHistory"])
        refusal = editor.reply_to(editor.begin("burnline/machines", {"forget": "laptop"}))["error"]
        assert (refusal["code"], refusal["message"]) == (-32803, "laptop is this machine, which cannot be forgotten")
