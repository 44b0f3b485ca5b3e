"""Several machines, which take turns at one home path. So they share every path, and none sees another's files."""

import shutil
from contextlib import closing, contextmanager

import pytest

from burnline import config
from burnline.service import Service
from support import logs
from support.home import Home


class Machine(Home):
    def work(self, session, tokens, at=logs.NOON, cwd="/code/shop", **more):
        """Logs one response of a session, with this many tokens."""
        usage = {"input_tokens": tokens, "output_tokens": 0}
        line = logs.response(f"{session}-{at}-{tokens}", at, usage=usage, cwd=cwd, sessionId=session, **more)
        return self.append(logs.claude_path(cwd, session), line)

    def clone(self, name, origin, at="2026-05-04T08:00:00Z"):
        folder = self.repository(name, at)
        if origin:
            self.git(folder, "remote", "add", "origin", origin)
        return folder

    @contextmanager
    def serving(self):
        with closing(Service(config.load(), clock=self.clock)) as service:
            yield service

    def sync(self):
        """Returns what is wrong with the folder's files, by their names."""
        with self.serving() as service:
            service.sync()
            return {each.path.replace("\\", "/").rpartition("/")[2]: each.reason for each in service.sharing.troubles()}


@contextmanager
def on(home, name, folder="shared", disk=None):
    """`folder` is the shared one, in `home`. Machines with the same `disk` have the same files."""
    machine, away = Machine(home.path / "me"), home.path / f"{disk or name}.away"
    machine.now = home.now
    away.mkdir(exist_ok=True)
    away.rename(machine.path)
    variables = {"HOME": machine.path, "USERPROFILE": machine.path, "BURNLINE_MACHINE": name}
    variables |= {"BURNLINE_CONFIG_DIR": machine.path / "config", "BURNLINE_DATA_DIR": machine.path / "data"}
    if folder:
        (home.path / folder).mkdir(exist_ok=True)
        variables["BURNLINE_SYNC_FOLDER"] = home.path / folder
    try:
        with pytest.MonkeyPatch.context() as patch, machine:
            for variable, value in variables.items():
                patch.setenv(variable, str(value))
            yield machine
    finally:
        machine.path.rename(away)


def files_in(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


def deliver(home, source, target="shared"):
    shutil.copytree(home.path / source, home.path / target, dirs_exist_ok=True)
