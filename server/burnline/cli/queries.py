"""The commands that answer a query."""

import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager

from burnline import config
from burnline.cli import arguments, output
from burnline.ledger.store import LedgerError
from burnline.params import ReportParams, StatusParams
from burnline.render import markdown
from burnline.service import Service
from burnline.service.views import QUERIES


def run(options: Namespace) -> None:
    query = QUERIES[options.command]
    params = arguments.parameters(options, query.params)
    if isinstance(params, StatusParams) and options.watch:
        from burnline.cli import watch

        watch.run(params, as_json=options.format == "json")
        return
    with indexed_service() as service:
        if options.format == "json":
            output.print_json(query.answer(service, params))
        elif options.format == "markdown":
            output.print_text(markdown.write(query.document(service, params)))
        elif options.format == "csv":
            from burnline.render import csv

            result = query.answer(service, params)
            output.print_text(
                "".join(csv.report(result, params.by) if isinstance(params, ReportParams) else csv.blocks(result))
            )
        else:
            output.print_document(query.document(service, params))


@contextmanager
def indexed_service() -> Iterator[Service]:
    """A service on the current directory that has read all new logs. Its troubles go to stderr."""
    with closing(Service(load_config(), current_folder())) as service:
        try:
            with closing(output.IndexBar()) as bar:
                service.on_progress = bar
                service.index()
                service.on_progress = lambda share: None
            yield service
        except LedgerError as error:
            raise output.CommandError(f"the ledger {service.store.path} cannot be used: {error}") from error
        finally:
            for notice in filter(None, [*service.store.notices, service.prices.failure]):
                output.warn(notice)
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
