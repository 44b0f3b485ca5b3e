"""The shared folder's files: when they are written, merged and sent again, and what a bad one does."""

import json
import os
import shutil
import subprocess
import sys
from functools import partial

import pytest
import zstandard

from burnline.errors import CommandError
from burnline.sync import file_format, sending
from support import logs
from support.home import eventually
from support.leases import hanging
from support.machines import deliver, files_in, on


def sent_by(home, name, tokens, folder="shared", **more):
    with on(home, name, folder, **more) as machine:
        machine.work(name, tokens)
        machine.sync()
    return files_in(home.path / folder)


def lines_in(file):
    return [*file_format.read(file.read_bytes())]


def test_each_machine_shows_all_and_sends_nothing_twice(home):
    sent_by(home, "laptop", 1)
    files = sent_by(home, "desktop", 10)
    assert [file.parent.name for file in files] == ["desktop", "laptop"]
    for name in ("laptop", "desktop"):
        with on(home, name) as machine:
            machine.sync()
            assert machine.tokens_by("machine") == {"laptop": 1, "desktop": 10}
            assert machine.spent(machine="desktop") == (1, 10)
    assert files_in(home.path / "shared") == files


def test_only_what_is_new_is_sent_and_commands_wait_30_seconds(home):
    home.now = "2026-05-04T13:00:00Z"
    (first,) = sent_by(home, "laptop", 1)
    with on(home, "laptop") as laptop:
        laptop.work("two", 10)
        laptop.now = "2026-05-04T13:00:29Z"
        laptop.totals()
        assert files_in(home.path / "shared") == [first]
        laptop.now = "2026-05-04T13:00:30Z"
        laptop.totals()
    (second,) = {*files_in(home.path / "shared")} - {first}
    assert [request.input for line in lines_in(second) for request in file_format.parcel_in(line).requests] == [10]


def test_a_wiped_machine_gets_its_history_back_as_its_own(home):
    with on(home, "laptop") as laptop:
        shop = laptop.clone("shop", None)
        laptop.work("one", 5, cwd=shop)
        laptop.sync()
        shutil.rmtree(laptop.path / "data")
        shutil.rmtree(laptop.path / ".claude")
        store = shop.rename(laptop.path / "store")
        laptop.work("two", 1, cwd=store)
        assert laptop.tokens_by("project") == {str(store): 6}
        assert laptop.tokens_by("machine") == {"laptop": 6}


def test_an_emptied_folder_is_sent_all_of_the_ledger(home):
    sent_by(home, "desktop", 10)
    sent_by(home, "laptop", 1)
    shutil.rmtree(home.path / "shared")
    with on(home, "laptop") as laptop:
        laptop.sync()
    with on(home, "new") as new:
        assert new.tokens_by("machine") == {"laptop": 1, "desktop": 10}


def test_a_vanished_file_is_sent_again_and_takes_nothing_away(home):
    sent_by(home, "desktop", 10)
    desktops, laptops = sent_by(home, "laptop", 1)
    content = laptops.read_bytes()
    laptops.unlink()
    with on(home, "laptop") as laptop:
        laptop.sync()
        assert laptops.read_bytes() == content
        desktops.unlink()
        assert laptop.spent() == (2, 11)
    assert files_in(home.path / "shared") == [laptops]


def test_containers_of_one_name_merge_each_others_files(home, monkeypatch):
    monkeypatch.setattr(sending, "_MOST_FILES", 4)
    monkeypatch.setattr(sending, "_FILES_AFTER_MERGING", 2)
    for number in range(9):
        with on(home, "box", disk=f"container-{number % 3}") as box:
            box.work(f"s{number}", 2**number)
            box.sync()
        assert len(files_in(home.path / "shared")) <= 4
    parcels = [line for file in files_in(home.path / "shared") for line in lines_in(file)]
    assert len(parcels) == len({*parcels}) == 9
    with on(home, "laptop") as laptop:
        assert laptop.tokens_by("machine") == {"box": 2**9 - 1}


def test_merged_files_that_come_back_are_deleted_again(home, monkeypatch):
    monkeypatch.setattr(sending, "_MOST_FILES", 3)
    monkeypatch.setattr(sending, "_FILES_AFTER_MERGING", 1)
    for number in range(4):
        sent_by(home, "box", 2**number)
        deliver(home, "shared", "elsewhere")
    (merged,) = files_in(home.path / "shared")
    deliver(home, "elsewhere")
    with on(home, "box") as box:
        box.sync()
    assert files_in(home.path / "shared") == [merged]


def repacked(change):
    """Makes a file with a right checksum, whose only parcel is changed."""

    def spoil(data):
        (line,) = file_format.read(data)
        change(parcel := json.loads(line))
        return file_format.write([logs.encode(parcel)])[1]

    return spoil


def unpacked(change):
    return lambda data: zstandard.compress(change(zstandard.ZstdDecompressor().decompressobj().decompress(data)))


def set_field(position, value):
    return repacked(lambda parcel: parcel["requests"][0].__setitem__(position, value))


SPOILED = {
    "empty": (lambda data: b"", "it is cut short"),
    "half": (lambda data: data[: len(data) // 2], "it is cut short"),
    "junk": (lambda data: b"Dear diary", "it is not one of burnline's files"),
    "another archive": (lambda data: zstandard.compress(b"[1]\n"), "it is not one of burnline's files"),
    "flipped": (lambda data: data[:40] + bytes([data[40] ^ 255]) + data[41:], "it is damaged"),
    "edited": (unpacked(lambda text: text.replace(b"desktop", b"deskbot")), "its checksum is wrong"),
    "newer": (unpacked(lambda text: text.replace(b'"version":1', b'"version":2')), "from a newer burnline (format 2"),
    "endless line": (unpacked(lambda text: text + b" " * (33 << 20)), "it has a line of over 32 MiB"),
    "bomb": (unpacked(lambda text: text + (b" " * (1 << 20) + b"\n") * 70), "it unpacks to more than"),
    "negative count": (set_field(6, -1), "its line 2 is not valid: Expected `int` >= 0"),
    "huge id": (set_field(0, 2**64 - 1), "its line 2 is not valid"),
    "far future": (set_field(2, 2**62), "its line 2 is not valid"),
    "no scope": (set_field(3, 7), "an event's scope is missing"),
    "no tariff": (set_field(4, 7), "an event's tariff is missing"),
    "path for a name": (repacked(lambda parcel: parcel.update(machine="../x")), "its line 2 is not valid"),
}


@pytest.mark.parametrize(("spoil", "reason"), SPOILED.values(), ids=SPOILED)
def test_a_bad_file_is_named_holds_nothing_up_and_is_tried_again(home, spoil, reason):
    (file,) = sent_by(home, "desktop", 10)
    whole = file.read_bytes()
    sent_by(home, "box", 100)
    file.write_bytes(spoil(whole))
    (file.parent / ".DS_Store").write_bytes(b"junk")
    with on(home, "laptop") as laptop:
        ((name, said),) = laptop.sync().items()
        assert name == file.name
        assert reason in said
        assert laptop.spent() == (1, 100)
        file.write_bytes(whole)
        assert laptop.spent() == (2, 110)
        assert laptop.sync() == {}


@pytest.mark.posix("named pipes and links")
def test_pipes_and_links_are_not_opened(home):
    (file,) = sent_by(home, "desktop", 10, "elsewhere")
    sent_by(home, "box", 100)
    os.mkfifo(home.path / "shared" / "pipe")
    (home.path / "shared" / "link").symlink_to(file.parent)
    with on(home, "laptop") as laptop:
        assert laptop.sync() == dict.fromkeys(["link", "pipe"], "it cannot be read: it is not a regular file")
        assert laptop.spent() == (1, 100)


@pytest.mark.linux("only Linux has leases")
def test_a_file_that_hangs_holds_nothing_up(home):
    (file,) = sent_by(home, "desktop", 10)
    sent_by(home, "box", 100)
    with on(home, "laptop") as laptop:
        with hanging(file):
            assert "it cannot be read: the disk does not answer" in laptop.run("sync").stderr
        assert laptop.sync() == {}
        assert laptop.spent() == (2, 110)


KILLED_AT = """
import os, sys
from burnline import cli
from burnline.ledger import shared_files, unsent
from burnline.sync import sending

owner = {"replace": os, "note_parcels": shared_files, "clear": unsent, "_delete": sending}[sys.argv[1]]
setattr(owner, sys.argv.pop(1), lambda *_: os._exit(9))
sending._MOST_FILES, sending._FILES_AFTER_MERGING = 1, 1
cli.program()
"""


@pytest.mark.parametrize("step", ["replace", "note_parcels", "clear", "_delete"])
def test_a_process_that_dies_at_any_step_loses_nothing(home, step):
    sent_by(home, "laptop", 1)
    with on(home, "laptop") as laptop:
        laptop.work("two", 10)
        assert subprocess.run([sys.executable, "-c", KILLED_AT, step, "sync"], check=False).returncode == 9
        assert laptop.sync() == {}
    with on(home, "desktop") as desktop:
        assert desktop.sync() == {}
        assert desktop.spent() == (2, 11)


def test_a_missing_folder_is_not_made_and_all_else_works(home):
    with on(home, "laptop") as laptop:
        (home.path / "shared").rmdir()
        laptop.work("one", 1)
        assert laptop.spent() == (1, 1)
        with pytest.raises(CommandError, match="the shared folder is not there"):
            laptop.sync()
        assert not (home.path / "shared").exists()
        (home.path / "shared").mkdir()
        laptop.sync()
    with on(home, "desktop") as desktop:
        assert desktop.spent() == (1, 1)


@pytest.mark.posix("rights")
def test_files_are_private_unless_others_may_write_to_the_folder(home):
    (file,) = sent_by(home, "laptop", 1)
    assert (file.stat().st_mode & 0o777, file.parent.stat().st_mode & 0o777) == (0o600, 0o700)
    (home.path / "team").mkdir()
    (home.path / "team").chmod(0o770)
    (file,) = sent_by(home, "desktop", 1, "team")
    assert (file.stat().st_mode & 0o777, file.parent.stat().st_mode & 0o777) == (0o640, 0o770)


def test_with_no_folder_nothing_is_noted_or_written(home):
    with on(home, "laptop", None) as laptop, laptop.serving() as service:
        laptop.work("one", 1)
        service.index()
        assert service.store.db.execute("SELECT count(*) FROM unsent").fetchone() == (0,)
        assert not (laptop.path / "data" / "sent").exists()


def test_the_status_line_alone_sends_and_takes_in(home):
    sent_by(home, "desktop", 10)
    with on(home, "laptop") as laptop:
        log = laptop.work("one", 1)
        given = json.dumps(logs.status_line_input(5, transcript_path=str(log)))
        laptop.output("statusline", input=given)
    assert [file.parent.name for file in files_in(home.path / "shared")] == ["desktop", "laptop"]
    with on(home, "laptop", None) as laptop:
        assert laptop.tokens_by("machine") == {"laptop": 1, "desktop": 10}


def test_a_window_takes_in_by_itself_and_sends_when_it_ends(home):
    sent_by(home, "desktop", 10, "on its way")
    sent_by(home, "laptop", 1)
    with on(home, "laptop") as laptop:
        follower = laptop.follow()
        deliver(home, "on its way")
        laptop.work("two", 100, logs.minutes_ago(0))
        report = partial(laptop.ask_of, name="report")
        eventually(lambda: follower.submit(report).result()["totals"]["requests"] == 3)
    with on(home, "desktop") as desktop:
        assert desktop.spent() == (3, 111)
