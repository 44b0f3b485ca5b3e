"""What most commands begin with: the settings, and a service that has read all new logs."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager

from burnline import config
from burnline.claude_code import upgrade
from burnline.cli import output
from burnline.errors import CommandError
from burnline.ledger.store import LedgerError
from burnline.service import Service
from burnline.system import allocator


@contextmanager
def indexed_service(*, index: bool = True) -> Iterator[Service]:
    """A service on the current directory that has read all new logs. Its troubles go to stderr."""
    allocator.keep_freed_memory()
    upgrade.finish()
    with closing(Service(load_config(), current_folder())) as service:
        try:
            with closing(output.IndexBar()) as bar:
                service.on_progress = bar
                if index:
                    service.index()
                service.on_progress = lambda share: None
            yield service
            if index and service.sharing.failure:  # `sync` reads the logs itself, and fails with this
                from burnline.service.sharing_check import failure_of

                output.warn(f"{failure_of(service.sharing)}.")
        except LedgerError as error:
            raise CommandError(f"the ledger {service.store.path} cannot be used: {error}") from error
        finally:
            for notice in filter(None, [*service.store.notices, service.prices.failure]):
                output.warn(notice)
            for file, reason in service.side_readings.unreadable.items():
                output.warn(f"{file}: {reason}")
            if unreadable := len(service.indexer.unreadable):
                output.warn(f"{unreadable} of the log files or folders cannot be read; `burnline doctor` names them.")


def load_config() -> config.Config:
    loaded = config.load()
    for complaint in loaded.complaints:
        output.warn(str(complaint))
    return loaded


def current_folder() -> list[str]:
    try:
        return [os.getcwd()]
    except OSError:  # it was deleted
        return []
