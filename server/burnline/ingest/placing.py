"""Gives events their project and branch, from what the disk says when they are first seen."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import islice

from msgspec.structs import replace

from burnline.domain.model import Chunk, Placement, Scope
from burnline.ingest.repositories import follow_renames, recognise
from burnline.ledger.connection import writing
from burnline.ledger.counting import parser_corrections
from burnline.ledger.counting.seen_twice import keeping_place
from burnline.ledger.places import branch_renames, repositories, rescoping
from burnline.ledger.places.rescoping import Choice
from burnline.ledger.store import Connection
from burnline.sources import SOURCES
from burnline.system.paths import base_name, comparable, hash_of
from burnline.workspace import git, reflog
from burnline.workspace.sites import Site, site_of

_SCOPES_AT_ONCE = 200
_KNOWN = Placement.FOUND, Placement.INFERRED, Placement.LOST


def place(db: Connection, chunks: Sequence[Chunk]) -> None:
    placer, outdated = _Placer(db, is_final=False), parser_corrections.read_by_older_parsers(db, chunks)
    for chunk in chunks:
        choices = {
            key: placer.choice_for(scope, chunk.batch.workdirs.get(key)) for key, scope in chunk.batch.scopes.items()
        }
        if outdated and chunk.log in outdated:
            choices = {key: _as_before(db, chunk, chunk.batch.scopes[key], choice) for key, choice in choices.items()}
        rescoping.relabel(chunk.batch, choices)


def settle(db: Connection, on_step: Callable[[], None] = lambda: None, *, briefly: bool = False) -> None:
    """Place what had to wait: for the disk, for all projects to be known, or because format 1 stored it."""
    waiting, placer = iter(rescoping.pending(db).items()), _Placer(db, is_final=True)
    while some := {key: _with_directory(scope) for key, scope in islice(waiting, _SCOPES_AT_ONCE)}:
        placed = {key: placer.with_project(scope) for key, scope in some.items()}
        choices = {key: placer.choice_for(scope, _awaited_workdir(scope)) for key, scope in some.items()}
        choices = {key: choice for key, choice in choices.items() if not _must_wait(choice)}
        if not choices:
            continue
        with writing(db, queue=not briefly):
            rescoping.overwrite(db, {key: placed[key] for key in choices if not placed[key].log})
            moves = {}
            for key, choice in choices.items():
                renamed = branch_renames.of(db, placed[key].repository)
                if renamed or placed[key].log or not isinstance(choice, Scope):
                    moves[key] = branch_renames.following(renamed, choice)
            rescoping.rescope(db, moves)
        if briefly:
            return
        if len(some) == _SCOPES_AT_ONCE:
            on_step()


def match_hashes(db: Connection) -> None:
    """Give the scopes that know only the hash of their directory one that any agent has named."""
    if not (hashed := rescoping.hashed(db)):
        return
    known = {hash_of(path): path for path in rescoping.directories(db)}
    placer, choices = _Placer(db, is_final=True), {}
    for key, scope in hashed.items():
        if directory := known.get(scope.directory_hash or ""):
            choices[key] = placer.choice_for(replace(scope, directory=directory, directory_hash=None))
    if choices:
        with writing(db, queue=True):
            rescoping.rescope(db, choices)


def follow_moves(db: Connection) -> None:
    """Give what was found at no path to a repository that an import has shown to have been there."""
    placer, moves = _Placer(db, is_final=True), {}
    former = tuple(map(comparable, repositories.former_paths(db)))
    for key, scope in rescoping.scopes_where(db, f"placement = ? AND {rescoping.IS_HERE}", Placement.LOST).items():
        if scope.directory and comparable(scope.directory).startswith(former):
            moves[key] = branch_renames.following(
                branch_renames.of(db, placer.with_project(scope).repository), placer.choice_for(scope)
            )
    if moves:
        with writing(db, queue=True):
            rescoping.rescope(db, moves)


def _must_wait(choice: Scope | Choice) -> bool:
    return isinstance(choice, Scope) and choice.placement == Placement.PENDING


def _waiting(scope: Scope, workdir: str | None = None) -> Scope:
    """Mark a scope to be placed again. Meanwhile its project holds the working directory, which is not stored."""
    return replace(scope, placement=Placement.PENDING.value, project=workdir or scope.project)


def _awaited_workdir(scope: Scope) -> str | None:
    return scope.project if scope.project != scope.directory else None


def _with_directory(scope: Scope) -> Scope:
    """Give a scope its directory. Format 1 had none, and a ledger that was recovered from one has not been migrated."""
    return scope if scope.directory else replace(scope, directory=scope.project, logged_branch=scope.branch)


def _as_before(db: Connection, chunk: Chunk, scope: Scope, choice: Scope | Choice) -> Scope | Choice:
    """Keep the places that an older parser's events got. They are found by time, since their keys can differ."""
    older = rescoping.of_older_parsers(db, scope).values()
    if isinstance(choice, Scope) and all(keeping_place(choice, each, same_time=True) == choice for each in older):
        return choice
    times = [each.at for each in chunk.batch.requests] + [each.at for each in chunk.batch.actions]
    held = rescoping.from_older_parsers(db, scope, min(times, default=0), max(times, default=0))

    def choose(at: int) -> Scope:
        new = choice if isinstance(choice, Scope) else choice(at)
        return keeping_place(new, held[at], same_time=True) if at in held else new

    return choose


class _Placer:
    """Finds the project and branch of scopes. It remembers the disk's answers, so make one for each write."""

    def __init__(self, db: Connection, *, is_final: bool) -> None:
        self._db, self._is_final = db, is_final
        self._site, self._history = cache(site_of), cache(reflog.ask_for_history)
        self._former_paths = cache(partial(repositories.former_paths, db))
        self._repositories: dict[str | None, int] = {}
        self._known_projects = cache(partial(rescoping.projects_in_use, db, *_KNOWN))

    def choice_for(self, scope: Scope, workdir: str | None = None) -> Scope | Choice:
        placed = self.with_project(scope)
        source = SOURCES.get(scope.source)
        if not scope.directory or not source:
            return placed
        site = self._site(scope.directory)
        asked_in = None
        if source.logs_each_branch and scope.logged_branch is not None:
            asked_in = workdir if workdir and (site.common_dir or _must_wait(placed)) else scope.directory
            if _must_wait(placed) or (site := self._site(asked_in)).placement == Placement.PENDING:
                return _waiting(placed, asked_in)
            # In a linked worktree, the log can give the branch of the checkout that the agent came from.
            # In any checkout, it gives HEAD during a rebase.
            is_linked = site.git_dir != site.common_dir
            if site.placement != Placement.FOUND or not (is_linked or scope.logged_branch == git.DETACHED):
                return placed
            asked_in = asked_in if is_linked else None
        if not site.git_dir or site.project != placed.project:
            return placed
        has_answered, history = self._history(site.git_dir)
        if not history:
            return placed if has_answered else _waiting(placed, asked_in)
        was_elsewhere = scope.branch is not None and history.at(scope.started) not in (None, scope.branch)
        if site.placement != Placement.FOUND and was_elsewhere:  # in a worktree inside this checkout
            return placed
        on_branch = cache(lambda branch: replace(placed, branch=branch) if branch else placed)
        return lambda at: on_branch(history.at(at))

    def with_project(self, scope: Scope) -> Scope:
        if not scope.directory:
            return replace(scope, placement=Placement.LOST.value)
        site = self._site(scope.directory)
        if site.placement in (Placement.INFERRED, Placement.LOST):
            site = self._by_name(scope, site) or self._after_a_move(site) or site
        repository = self._repository_of(site)
        return replace(scope, project=site.project, placement=site.placement.value, repository=repository)

    def _by_name(self, scope: Scope, site: Site) -> Site | None:
        source = SOURCES.get(scope.source)
        if not (name := source and scope.directory and source.worktree_name(scope.root, scope.directory)):
            return None
        if not self._is_final:
            return Site(site.project, Placement.PENDING)
        others = (path for path in self._known_projects() if source and not source.worktree_name(scope.root, path))
        namesakes = [path for path in others if base_name(path) == name]
        return self._inferred(namesakes[0]) if len(namesakes) == 1 else None

    def _after_a_move(self, site: Site) -> Site | None:
        """Find where a site's repository has moved to, since logs that name its old path can be read later."""
        for old, key in {} if site.common_dir else self._former_paths().items():
            if comparable(site.project).startswith(comparable(old)):
                paths = (each.path for each in repositories.known(self._db) if each.id == key)
                return next(map(self._inferred, paths), None)
        return None

    def _inferred(self, project: str) -> Site:
        site = self._site(project)
        return replace(site if site.project == project else Site(project, site.placement), placement=Placement.INFERRED)

    def _repository_of(self, site: Site) -> int:
        if site.common_dir not in self._repositories:
            repository = recognise(self._db, site)
            self._former_paths.cache_clear()
            follow_renames(self._db, filter(None, [repository]))
            self._repositories[site.common_dir] = repository.id if repository else 0
        return self._repositories[site.common_dir]
