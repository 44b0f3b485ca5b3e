"""Once all files have arrived, in any order and however often, each machine shows what one with all logs would."""

import random
import shutil
from contextlib import nullcontext, suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from burnline.ledger import unsent
from burnline.sync import sending
from burnline.sync.folder import SharedFolder
from support.billed_histories import ClaudeHistory
from support.logs import without
from support.machines import files_in, on
from support.older_parsers import Older, blind, other_keys, phantoms, too_high
from support.strategies import log_files, seeded

NAMES = "ada", "box", "cloud"
GROUPINGS = "day", "session", "branch", "model", "tool", "billing"


class Killed(BaseException):
    """Ends a process between two steps, with none of its clean-up for errors."""


def figures(machine):
    with machine.serving() as service:
        reports = {by: machine.ask_of(service, "report", by=by)["rows"] for by in GROUPINGS}
    return {by: [without(row, "machine") for row in rows] for by, rows in reports.items()}


class World:
    """Three machines, each with its own copy of the shared folder, and a careless program that carries files."""

    def __init__(self, home, rng):
        self._home, self._rng = home, rng
        self.names = {disk: disk for disk in NAMES}
        self._may_rename, self._ages = rng.random() < 0.5, {}
        self.faults = {disk: rng.choice([None, too_high, other_keys, phantoms, blind]) for disk in NAMES}

    def on(self, disk):
        return on(self._home, self.names[disk], f"{disk}-folder", disk)

    def sync(self, disk, write=lambda machine: None):
        fault = self.faults[disk]
        with self.on(disk) as machine, Older(fault) if fault else nullcontext():
            write(machine)
            machine.sync()

    def killed_sync(self, disk):
        steps = [(SharedFolder, "write"), (SharedFolder, "delete"), (unsent, "clear"), (sending.shared_files, "save")]

        def kill(*_):
            raise Killed

        with pytest.MonkeyPatch.context() as patch, suppress(Killed):
            patch.setattr(*self._rng.choice(steps), kill)
            self.sync(disk)

    def _oldest_first(self, folder):
        """Lists files in an order that does not rest on their names, which differ from run to run."""
        for file in sorted(files_in(folder), key=lambda file: file.stat().st_mtime_ns):
            self._ages.setdefault(file.name, len(self._ages))
        return sorted(files_in(folder), key=lambda file: self._ages[file.name])

    def carry_some(self):
        source, target = (self._home.path / f"{disk}-folder" for disk in self._rng.sample(NAMES, 2))
        for file in (file for file in self._oldest_first(source) if self._rng.random() < 0.6):
            copy, data = target / file.relative_to(source), file.read_bytes()
            way = self._rng.choice(["whole", "whole", "twice", "half"])
            if way == "twice" and "conflict" not in copy.name:
                copy = copy.with_name(f"{copy.stem}.conflict{copy.suffix}")
            if not copy.exists() or len(data) > copy.stat().st_size:
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(data[: len(data) // 2] if way == "half" else data)

    def carry_all(self):
        folders = [self._home.path / f"{disk}-folder" for disk in NAMES]
        everything = {file.relative_to(folder): b"" for folder in folders for file in files_in(folder)}
        for name in everything:
            versions = [(folder / name).read_bytes() for folder in folders if (folder / name).exists()]
            for folder in folders:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(max(versions, key=len))

    def mishap(self, disk):
        match self._rng.randint(0, 5):
            case 0:
                self.killed_sync(disk)
            case 1:
                self.faults[disk] = None  # an upgrade
            case 2 if self._may_rename:
                self.names[disk] = f"{self._rng.choice('az')}-{disk}"
            case _:
                self.carry_some()


def writes_of(files, rng):
    def appends(name, text):
        cut = rng.randint(0, len(text))
        return [lambda home, _, piece=piece: home.append(name, piece) for piece in (text[:cut], text[cut:])]

    return [appends(name, text) for name, text in sorted(files.items())] + ClaudeHistory(rng).writes()


def own_sessions(files):
    """Keeps these logs apart from those of a `ClaudeHistory`."""
    return {
        name: text.replace(b'"sessionId": "s', b'"sessionId": "x').replace(b"msg-", b"x-")
        for name, text in files.items()
    }


@settings(seeded, max_examples=8)
@given(files=log_files(), seed=st.integers(0, 10**6))
def test_three_machines_agree_with_one_that_has_all_logs(home, monkeypatch, files, seed):
    for folder in home.path.iterdir():
        shutil.rmtree(folder)
    monkeypatch.setattr(sending, "_MOST_FILES", 3)
    monkeypatch.setattr(sending, "_FILES_AFTER_MERGING", 2)
    rng = random.Random(seed)
    world, all_writes = World(home, rng), writes_of(own_sessions(files), rng)
    with on(home, "single", None) as single:
        for write in (write for log in all_writes for write in log):
            write(single, None)
        expected = figures(single)

    unwritten = {disk: [] for disk in NAMES}
    for log in all_writes:
        for disk in rng.sample(NAMES, rng.choice([1, 1, 2])):
            unwritten[disk].append([*log])

    def write_some(disk, machine):
        for log in unwritten[disk]:
            for _ in range(min(len(log), rng.randint(0, 2))):
                log.pop(0)(machine, None)

    while busy := [disk for disk in NAMES if any(unwritten[disk])]:
        disk = rng.choice(busy)
        world.sync(disk, lambda machine, disk=disk: write_some(disk, machine))
        world.mishap(rng.choice(NAMES))
        world.carry_some()

    world.faults = dict.fromkeys(NAMES)
    for _ in range(2):  # what a machine learns can show it a correction to pass on
        for disk in NAMES:
            world.sync(disk)
        world.carry_all()
    by_machine = []
    for disk in NAMES:
        with world.on(disk) as machine:
            for by, rows in figures(machine).items():
                assert rows == expected[by]
            by_machine.append(machine.tokens_by("machine"))
    if world.names == {disk: disk for disk in NAMES}:
        assert by_machine[0] == by_machine[1] == by_machine[2]
