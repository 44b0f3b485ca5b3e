"""What the status, `doctor` and commands say of other machines and the shared folder."""

import os

from burnline.live.publisher import Publisher
from support import logs
from support.machines import files_in, on


def reasons(machine):
    return {each["file"]: each["reason"] for each in machine.ask("doctor")["problems"]}


def test_a_bad_file_is_first_on_its_way_then_stuck_and_deleting_it_mends_it(home):
    home.now = logs.NOON
    with on(home, "desktop") as desktop:
        desktop.work("a", 10)
        desktop.sync()
    (file,) = files_in(home.path / "shared")
    file.write_bytes(file.read_bytes()[:40])
    os.utime(file, (logs.seconds(logs.NOON),) * 2)
    with on(home, "laptop") as laptop:
        assert "may still be arriving" in reasons(laptop)[str(file)]
        assert laptop.ask("status")["warnings"] == []
        laptop.now = "2026-05-04T12:05:00Z"
        assert "delete it" in reasons(laptop)[str(file)]
        assert "1 file in the shared folder cannot be used" in laptop.ask("status")["tooltip"]
    file.unlink()
    with on(home, "desktop") as desktop:
        desktop.sync()
    with on(home, "laptop") as laptop:
        assert (reasons(laptop), laptop.spent()) == ({}, (1, 10))


def test_doctor_names_the_machines_and_the_one_whose_clock_was_wrong(home):
    home.now = logs.NOON
    with on(home, "desktop") as desktop:
        desktop.work("a", 10, at="2099-01-01T00:00:00Z")
        desktop.sync()
    with on(home, "laptop") as laptop:
        laptop.work("a", 1)
        found = laptop.ask("doctor")
        assert (found["machine"], found["syncFolder"]) == ("laptop", str(home.path / "shared"))
        assert found["otherMachines"] == [{"name": "desktop", "heardAt": logs.NOON}]
        assert [*reasons(laptop)] == ["machine desktop"]
        assert reasons(laptop)["machine desktop"].startswith("1 request dated in the future")
        assert "2026-05-04 12:00 UTC" in laptop.output("doctor")


def test_a_missing_folder_is_published_and_warned_of_once(home):
    with on(home, "laptop") as laptop:
        home.now = laptop.now = logs.NOON
        laptop.work("a", 1)
        service, published = laptop.service(), []
        publisher = Publisher(service, published.append)
        service.index()
        publisher.update()
        (home.path / "shared").rename(home.path / "unmounted")
        service.take_in_shared()
        publisher.update()
        assert ["is not there" in each.tooltip for each in published] == [False, True]
        assert "is not there" in reasons(laptop)[str(home.path / "shared")]
        done = laptop.run("status")
        assert (done.returncode, done.stderr.count("is not there")) == (0, 1)


def test_doctor_finds_a_folder_that_cannot_be_written(home):
    with on(home, "laptop") as laptop:
        laptop.work("a", 1)
        (home.path / "shared" / "laptop").write_text("in the subfolder's place")
        assert "cannot be written" in reasons(laptop)[str(home.path / "shared")]


def test_the_status_of_a_first_look_comes_before_the_machine_has_a_name(home):
    with on(home, "laptop") as laptop, laptop.serving() as service:
        service.is_indexing = True
        assert laptop.ask_of(service, "status")["warnings"] == []
