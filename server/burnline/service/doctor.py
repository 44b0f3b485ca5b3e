"""Gathers where burnline looked, what it found and what it had to skip."""

import json
import os
from collections.abc import Iterator, Sequence

from burnline import __version__, workspace
from burnline.config import Config
from burnline.domain.model import CLOCK_SKEW, Placement, to_datetime, valid_text
from burnline.ingest import named_homes, other_side
from burnline.ingest.discovery import Root, find_homes, is_folder, logs_in
from burnline.ingest.indexer import Indexer
from burnline.ingest.readings import reporting_homes
from burnline.ingest.readings.side_readings import SideReadings
from burnline.ledger import files, outbox
from burnline.ledger.places import commits, repositories, rescoping
from burnline.ledger.queries import lookups, usage
from burnline.ledger.queries.usage import Selection
from burnline.ledger.store import Store
from burnline.notify.payloads import target_of
from burnline.render import words
from burnline.results import Diagnosis, FileProblem, FolderFinding, RootFinding
from burnline.service import cost_check
from burnline.service.history import History
from burnline.service.limits.status import claude_project_dir, other_machines
from burnline.sources import SOURCES, label
from burnline.sources.accounts import LOG_FOLDERS
from burnline.system import locations
from burnline.system.paths import comparable
from burnline.workspace import reflog, shortcomings
from burnline.workspace.sites import site_of

_OVERTAKEN = "a newer burnline reads this log, and perhaps others, so this one leaves them alone. Upgrade it."


def diagnose(
    history: History, config: Config, store: Store, indexer: Indexer, folders: Sequence[str], now: int
) -> Diagnosis:
    models = usage.grouped(history.db, Selection(), "model")
    cost_checks = cost_check.checks(history)
    return Diagnosis(
        version=__version__,
        config_file=_text(locations.config_file()),
        ledger_file=_text(store.path),
        timezone=str(config.zone),
        requests=sum(tally.requests for tally in models.values()),
        roots=[_root(root) for root in indexer.roots],
        folders=[_folder(history, folder, indexer.roots) for folder in folders],
        unpriced_models=sorted(model for model, tally in models.items() if tally.unpriced),
        problems=[
            *_own_problems(history, config, store),
            *_account_problems(config, indexer.roots),
            *_webhook_problems(history, config, now),
            *_log_problems(history, indexer),
            *_future_problems(history, store, now),
            *_repository_problems(history, folders),
            *cost_check.problems(history, cost_checks),
        ],
        cost_checks=cost_checks,
        unplaced_directories=_unplaced(history),
        machine=history.machine,
        other_machines=other_machines(history),
    )


def side_problems(side_readings: SideReadings) -> list[FileProblem]:
    return [FileProblem(_text(file), reason) for file, reason in side_readings.unreadable.items()]


def other_sides_logs(config: Config, roots: Sequence[Root]) -> list[str]:
    advice = []
    for source, homes in other_side.unread_homes(roots).items():
        wanted = [*_homes_in_force(source, config), *homes]
        listed = json.dumps([_text(home).replace(os.sep, "/") for home in wanted], ensure_ascii=False)
        advice.append(
            f"{label(source)} has logs in {other_side.name()} that are not counted. To add them, put this under"
            f" [roots] in config.toml: {source} = {listed}"
        )
    return advice


def _homes_in_force(source: str, config: Config) -> list[str]:
    """As a setting has to name them, since it replaces the defaults."""
    if configured := config.settings.roots.get(source):
        return configured
    usual = SOURCES[source].homes(os.environ)
    given = [*usual, *SOURCES[source].other_homes(os.environ), *reporting_homes.of_source(source)]
    existing = [each for each in given if any(map(is_folder, find_homes(source, {source: [each]}, {})))]
    return existing if usual[-1] in existing else [usual[-1], *existing]


def _text(path: bytes | str | os.PathLike[str]) -> str:
    return valid_text(os.fsdecode(path))


def _root(root: Root) -> RootFinding:
    sizes = [file.size for file in logs_in(root, {})]
    exists = os.path.exists(locations.extended(root.folder))
    return RootFinding(root.source, _text(root.folder), exists, len(sizes), sum(sizes))


def _folder(history: History, folder: str, roots: Sequence[Root]) -> FolderFinding:
    space = workspace.resolve(folder)
    branches = reflog.branch_history(space.git_dir) if space.git_dir else None
    return FolderFinding(
        path=_text(space.folder),
        project=_text(space.project),
        worktrees=[_text(checkout) for checkout in space.checkouts[1:]],
        branch=space.branch(),
        claude_project_dir=claude_project_dir(space, roots),
        covered_projects=sorted(filter(None, history.by_project(Selection(projects=history.projects_of(space))))),
        git_dir=space.git_dir and _text(space.git_dir),
        reflog_since=to_datetime(branches.reaches_back_to) if branches else None,
    )


def _unplaced(history: History) -> list[str]:
    """Those that an alias or a link names are placed after all."""
    index, unplaced = history.projects(), rescoping.projects_in_use(history.db, Placement.PENDING, Placement.LOST)
    return [directory for directory in unplaced if index.name_of(directory) == directory]


def _own_problems(history: History, config: Config, store: Store) -> list[FileProblem]:
    problems = [FileProblem(_text(each.origin), valid_text(each.reason)) for each in config.complaints]
    unused = f"these settings are not in force. Move those that you want to {_text(locations.config_file())}."
    in_force = os.path.realpath(locations.config_file())
    former = (file for file in locations.former_config_files() if os.path.realpath(file) != in_force)
    problems += [FileProblem(_text(file), unused) for file in former]
    if store.obstacle:
        problems.append(FileProblem(_text(store.path), valid_text(store.obstacle)))
    if history.prices.failure:
        problems.append(FileProblem("prices", history.prices.failure))
    damaged = "a damaged ledger, set aside after recovering what could be read. Delete it when you no longer need it."
    return problems + [FileProblem(_text(path), damaged) for path in store.set_aside()]


def _account_problems(config: Config, roots: Sequence[Root]) -> Iterator[FileProblem]:
    read = {comparable(os.fsdecode(root.home)) for root in roots if os.path.exists(locations.extended(root.folder))}
    for name, home in named_homes.each_in(config.settings.accounts):
        if comparable(home) not in read and not named_homes.source_of(home):
            lacking = " nor ".join(f"{label(source)}'s {folder}/" for source, folder in LOG_FOLDERS.items())
            reason = f"holds neither {lacking}" if is_folder(home) else "is not there"
            yield FileProblem(_text(home), valid_text(f"this folder of account {name} {reason}, so it is not read."))


def _webhook_problems(history: History, config: Config, now: int) -> list[FileProblem]:
    names = {target_of(hook): f"webhook {n} ({hook.kind})" for n, hook in enumerate(config.settings.webhooks, 1)}
    return [
        FileProblem(names[target], f"attempt {attempts} failed: {error}; {'retrying' if due_at else 'given up'}")
        for target, error, attempts, due_at in outbox.failures(history.db, now)
        if target in names
    ]


def _log_problems(history: History, indexer: Indexer) -> list[FileProblem]:
    problems = [FileProblem(_text(path), reason) for path, reason in sorted(indexer.unreadable.items())]
    for source in SOURCES:
        roots = [root for root in indexer.roots if root.source == source]
        for path, problem in files.problems(history.db, source):
            if any(root.holds(path) for root in roots):
                problems.append(FileProblem(_text(path), problem.reason, problem.line if problem.line > 0 else None))
    overtaken = (
        log for log in files.logs(history.db) if log.source in SOURCES and log.revision > SOURCES[log.source].revision
    )
    if first := next(overtaken, None):
        problems.append(FileProblem(_text(first.path), _OVERTAKEN))
    return problems


def _repository_problems(history: History, folders: Sequence[str]) -> Iterator[FileProblem]:
    known = sorted(repositories.known(history.db), key=lambda each: each.changed_at)  # the last at a path counts
    git_dirs = {os.fsdecode(each.git_dir): each.id for each in known}
    for site in (site_of(workspace.resolve(folder).project) for folder in folders):
        if site.common_dir:
            git_dirs.setdefault(site.common_dir, 0)
        else:
            yield from (FileProblem(site.project, reason) for reason in shortcomings.without_git(site.project))
    for git_dir, repository in sorted(git_dirs.items()):
        reasons = shortcomings.of(git_dir, commits.of_repository(history.db, repository))
        yield from (FileProblem(_text(git_dir), reason) for reason in reasons)


def _future_problems(history: History, store: Store, now: int) -> list[FileProblem]:
    """Name this machine's logs with requests in the future, and the other machines that have some."""
    by_machine = usage.grouped(history.db, Selection(since=now + CLOCK_SKEW + 1), "machine")
    ahead = [(f"machine {name}", each.requests, each.last_at or now) for name, each in by_machine.items() if name]
    if in_logs := lookups.logs_with_requests_after(history.db, now + CLOCK_SKEW):
        paths = {log.id: log.path for log in files.logs(history.db)}
        ahead += [(_text(paths.get(log) or store.path), count, last) for log, count, last in in_logs]
    return [
        FileProblem(
            place,
            f"{words.plural(count, 'request')} dated in the future, up to {to_datetime(last):%Y-%m-%d %H:%M} UTC."
            " Was a clock wrong? The usage counts, but opens no block before its time.",
        )
        for place, count, last in ahead
        if count
    ]
