"""The ledger's tables, and the steps from each format version to the next."""

import sqlite3

from burnline.domain.model import DAY, MINUTE
from burnline.ledger import unsent

# Every time zone's midnight falls on a quarter of an hour, so sums per slot serve any zone.
SLOT = 15 * MINUTE
SLOTS_PER_DAY = DAY // SLOT

_SUMS_1 = """(
    slot INTEGER NOT NULL, scope INTEGER NOT NULL, tariff INTEGER NOT NULL, band INTEGER NOT NULL,
    logged INTEGER NOT NULL, source TEXT NOT NULL, requests INTEGER NOT NULL, input INTEGER NOT NULL,
    output INTEGER NOT NULL, cache_read INTEGER NOT NULL, cache_write_5m INTEGER NOT NULL,
    cache_write_1h INTEGER NOT NULL, reasoning INTEGER NOT NULL, total INTEGER NOT NULL,
    searches INTEGER NOT NULL, logged_cost REAL NOT NULL, tool_calls INTEGER NOT NULL,
    interrupted INTEGER NOT NULL, first_at INTEGER, last_at INTEGER,
    PRIMARY KEY (slot, scope, tariff, band, logged)
) WITHOUT ROWID"""

# MIGRATIONS[n] takes a ledger from version n to n + 1. Never edit a released step: add one.
MIGRATIONS = (
    f"""
    CREATE TABLE scopes (
        id INTEGER PRIMARY KEY, source TEXT NOT NULL, root TEXT NOT NULL, session TEXT NOT NULL, project TEXT,
        branch TEXT, subagent INTEGER NOT NULL, copied INTEGER NOT NULL, started INTEGER NOT NULL,
        revision INTEGER NOT NULL
    );
    CREATE INDEX scopes_by_session ON scopes (session);
    CREATE INDEX scopes_by_project ON scopes (project, branch);
    CREATE TABLE projects (id INTEGER PRIMARY KEY, path TEXT NOT NULL UNIQUE);
    CREATE TABLE tariffs (
        id INTEGER PRIMARY KEY, provider TEXT, model TEXT, service_tier TEXT NOT NULL, speed TEXT NOT NULL,
        region TEXT NOT NULL
    );
    CREATE TABLE titles (
        session TEXT PRIMARY KEY, text TEXT NOT NULL, custom INTEGER NOT NULL, at INTEGER NOT NULL
    ) WITHOUT ROWID;
    CREATE TABLE threads (session TEXT PRIMARY KEY, parent TEXT) WITHOUT ROWID;
    CREATE INDEX threads_by_parent ON threads (parent);

    CREATE TABLE requests (
        id INTEGER PRIMARY KEY, family INTEGER NOT NULL, member INTEGER NOT NULL, at INTEGER NOT NULL,
        scope INTEGER NOT NULL, tariff INTEGER NOT NULL, role INTEGER NOT NULL, input INTEGER NOT NULL,
        output INTEGER NOT NULL, cache_read INTEGER NOT NULL, cache_write INTEGER NOT NULL,
        cache_write_1h INTEGER NOT NULL, reasoning INTEGER NOT NULL, declared_total INTEGER NOT NULL,
        searches INTEGER NOT NULL, logged_cost REAL NOT NULL, replay INTEGER NOT NULL DEFAULT 0,
        slot INTEGER AS (at / {SLOT}),
        UNIQUE (family, member)
    );
    CREATE INDEX requests_by_slot ON requests (slot, scope);
    CREATE INDEX suspects_by_family ON requests (family) WHERE role > 0;
    CREATE INDEX suspects_by_scope ON requests (scope) WHERE role > 1;
    CREATE TABLE actions (
        id INTEGER PRIMARY KEY, key INTEGER NOT NULL UNIQUE, at INTEGER NOT NULL, scope INTEGER NOT NULL,
        tariff INTEGER NOT NULL, tool TEXT,
        slot INTEGER AS (at / {SLOT})
    );
    CREATE INDEX actions_by_slot ON actions (slot, scope);

    CREATE TABLE readings (
        id INTEGER PRIMARY KEY, source TEXT NOT NULL, root TEXT NOT NULL, model TEXT, window_minutes INTEGER NOT NULL,
        used_percent REAL NOT NULL, resets_at INTEGER NOT NULL, observed_at INTEGER NOT NULL, reporter TEXT NOT NULL
    );
    CREATE INDEX readings_by_reset ON readings (resets_at);
    CREATE INDEX readings_by_window ON readings (source, window_minutes, model, observed_at);

    CREATE TABLE claims (key TEXT PRIMARY KEY, at INTEGER NOT NULL) WITHOUT ROWID;
    CREATE TABLE outbox (
        id INTEGER PRIMARY KEY, target INTEGER NOT NULL, body BLOB NOT NULL, created_at INTEGER NOT NULL,
        due_at INTEGER, attempts INTEGER NOT NULL DEFAULT 0, error TEXT
    );

    CREATE TABLE files (
        path BLOB PRIMARY KEY, revision INTEGER NOT NULL, offset INTEGER NOT NULL, line INTEGER NOT NULL,
        tail_hash INTEGER NOT NULL, skipping INTEGER NOT NULL, state BLOB NOT NULL, size INTEGER NOT NULL,
        modified INTEGER NOT NULL
    );
    CREATE TABLE problems (
        path BLOB NOT NULL, line INTEGER NOT NULL, reason TEXT NOT NULL, PRIMARY KEY (path, line)
    ) WITHOUT ROWID;

    -- The rest is derived from requests and actions: see rollups.py.
    CREATE TABLE bands (above INTEGER PRIMARY KEY);
    INSERT INTO bands VALUES (0), (200000), (272000);
    CREATE TABLE rollups {_SUMS_1};
    CREATE TABLE daily {_SUMS_1};
    CREATE INDEX daily_by_scope ON daily (scope);
    CREATE INDEX rollups_by_scope ON rollups (scope);
    CREATE INDEX rollups_by_source ON rollups (source, slot);
    CREATE TABLE changes (version INTEGER PRIMARY KEY AUTOINCREMENT, oldest_day INTEGER NOT NULL)
    """,
    # Only tables and columns with defaults are added to the history, so this takes no time on a large ledger.
    """
    ALTER TABLE scopes ADD COLUMN log INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE scopes ADD COLUMN directory TEXT;
    ALTER TABLE scopes ADD COLUMN logged_branch TEXT;
    ALTER TABLE scopes ADD COLUMN placement INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE scopes ADD COLUMN repository INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE scopes ADD COLUMN thread TEXT NOT NULL DEFAULT '';
    ALTER TABLE scopes ADD COLUMN agent_type TEXT;
    ALTER TABLE scopes ADD COLUMN skill TEXT;
    ALTER TABLE scopes ADD COLUMN directory_hash TEXT;
    CREATE INDEX hashed_scopes ON scopes (directory_hash) WHERE directory_hash IS NOT NULL;
    UPDATE scopes SET directory = project, logged_branch = branch;
    CREATE INDEX pending_scopes ON scopes (id) WHERE placement = 0;
    CREATE TABLE repositories (
        id INTEGER PRIMARY KEY, path TEXT NOT NULL, first_entry INTEGER NOT NULL, birth INTEGER NOT NULL,
        git_dir BLOB NOT NULL, checked INTEGER NOT NULL
    );
    CREATE TABLE former_paths (path TEXT PRIMARY KEY, repository INTEGER NOT NULL) WITHOUT ROWID;
    CREATE TABLE renames (
        repository INTEGER NOT NULL, old TEXT NOT NULL, new TEXT NOT NULL, since INTEGER NOT NULL,
        until INTEGER NOT NULL, UNIQUE (repository, until, old, new)
    );

    ALTER TABLE requests ADD COLUMN traits INTEGER NOT NULL DEFAULT 0;
    CREATE TABLE compactions (
        session TEXT NOT NULL, thread TEXT NOT NULL, at INTEGER NOT NULL, tokens INTEGER NOT NULL,
        PRIMARY KEY (session, thread, at)
    ) WITHOUT ROWID;
    CREATE TABLE context_windows (session TEXT PRIMARY KEY, tokens INTEGER NOT NULL, at INTEGER NOT NULL) WITHOUT ROWID;

    ALTER TABLE readings ADD COLUMN revision INTEGER NOT NULL DEFAULT 1;
    CREATE INDEX readings_by_root ON readings (source, root, window_minutes, resets_at);
    CREATE TABLE reports (
        reporter TEXT NOT NULL, root TEXT NOT NULL, window_minutes INTEGER NOT NULL, used_percent REAL NOT NULL,
        resets_at INTEGER NOT NULL, reported_at INTEGER NOT NULL, PRIMARY KEY (reporter, root, window_minutes)
    ) WITHOUT ROWID;
    CREATE INDEX scopes_by_root ON scopes (source, root);

    CREATE TABLE retractions (
        family INTEGER NOT NULL, member INTEGER NOT NULL, revision INTEGER NOT NULL, session TEXT NOT NULL,
        PRIMARY KEY (family, member, revision, session)
    ) WITHOUT ROWID;
    CREATE TABLE parts (name INTEGER NOT NULL, family INTEGER NOT NULL, PRIMARY KEY (name, family)) WITHOUT ROWID;
    CREATE INDEX parts_by_family ON parts (family);

    DROP TABLE files;
    CREATE TABLE files (
        id INTEGER PRIMARY KEY, source TEXT NOT NULL, path BLOB NOT NULL, revision INTEGER NOT NULL,
        offset INTEGER NOT NULL, line INTEGER NOT NULL, tail_hash INTEGER NOT NULL, skipping INTEGER NOT NULL,
        state BLOB NOT NULL, size INTEGER NOT NULL, modified INTEGER NOT NULL
    );
    DROP TABLE problems;
    CREATE TABLE problems (
        log INTEGER NOT NULL, line INTEGER NOT NULL, reason TEXT NOT NULL, PRIMARY KEY (log, line)
    ) WITHOUT ROWID;
    CREATE TABLE holdings (log INTEGER NOT NULL, revision INTEGER NOT NULL, keys BLOB NOT NULL);
    CREATE INDEX holdings_by_log ON holdings (log, revision)
    """,
    """
    ALTER TABLE scopes ADD COLUMN billing TEXT;
    ALTER TABLE scopes ADD COLUMN side_call TEXT;
    ALTER TABLE repositories ADD COLUMN instance INTEGER NOT NULL DEFAULT 0;
    DROP INDEX readings_by_root;
    CREATE INDEX readings_by_root ON readings (source, root, window_minutes, resets_at, model, observed_at);
    CREATE TABLE former_owners (
        kind TEXT NOT NULL, family INTEGER NOT NULL, member INTEGER NOT NULL, at INTEGER NOT NULL,
        scope INTEGER NOT NULL, tariff INTEGER NOT NULL
    );
    ALTER TABLE scopes ADD COLUMN delegated INTEGER NOT NULL DEFAULT 0;
    -- The type of a limit was taken for a model's name.
    UPDATE readings SET model = 'Fable' WHERE source = 'claude' AND model = 'Overage_Included';
    CREATE INDEX billed_scopes ON scopes (billing) WHERE billing != 'plan';
    CREATE TABLE routes (
        session TEXT NOT NULL, since INTEGER NOT NULL, billing TEXT, PRIMARY KEY (session, since)
    ) WITHOUT ROWID;
    CREATE TABLE overruns (
        session TEXT NOT NULL, window_minutes INTEGER NOT NULL, resets_at INTEGER NOT NULL, first_at INTEGER NOT NULL,
        last_at INTEGER NOT NULL, PRIMARY KEY (session, window_minutes, resets_at)
    ) WITHOUT ROWID;
    CREATE TABLE spend_readings (
        source TEXT NOT NULL, root TEXT NOT NULL, used_percent REAL NOT NULL, resets_at INTEGER,
        observed_at INTEGER NOT NULL, PRIMARY KEY (source, root)
    ) WITHOUT ROWID;

    ALTER TABLE requests ADD COLUMN stands_for INTEGER NOT NULL DEFAULT 1;
    ALTER TABLE requests ADD COLUMN shared_cost REAL NOT NULL DEFAULT 0.0;
    ALTER TABLE requests ADD COLUMN last_prompt INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE requests ADD COLUMN last_cached INTEGER NOT NULL DEFAULT 0;
    CREATE TABLE spans (
        family INTEGER PRIMARY KEY, since INTEGER NOT NULL, until INTEGER NOT NULL, is_running INTEGER NOT NULL,
        parent TEXT
    );
    CREATE INDEX running_spans ON spans (since) WHERE is_running;
    -- Format 2 kept the start of a total's span in its key.
    INSERT OR IGNORE INTO spans
        SELECT family, member, at, 0, NULL FROM requests INDEXED BY suspects_by_scope WHERE role > 1 AND role = 9;
    UPDATE OR REPLACE requests INDEXED BY suspects_by_scope SET member = 0, stands_for = 0 WHERE role > 1 AND role = 9;
    CREATE TABLE runs (
        session TEXT NOT NULL, model TEXT NOT NULL, at INTEGER NOT NULL, since INTEGER NOT NULL, until INTEGER NOT NULL,
        input INTEGER NOT NULL, output INTEGER NOT NULL, cache_read INTEGER NOT NULL, cache_write_5m INTEGER NOT NULL,
        cache_write_1h INTEGER NOT NULL, searches INTEGER NOT NULL, usd REAL NOT NULL, is_standard INTEGER NOT NULL,
        is_whole INTEGER NOT NULL
    );
    CREATE INDEX runs_by_session ON runs (session);
    CREATE INDEX runs_by_model ON runs (model, at);
    CREATE TABLE running_costs (
        session TEXT PRIMARY KEY, usd REAL NOT NULL, at INTEGER NOT NULL, is_guess INTEGER NOT NULL
    ) WITHOUT ROWID;

    ALTER TABLE repositories ADD COLUMN default_branch TEXT;
    CREATE TABLE branch_entries (
        id INTEGER PRIMARY KEY, repository INTEGER NOT NULL, branch TEXT NOT NULL, at INTEGER NOT NULL,
        move TEXT NOT NULL, old TEXT NOT NULL, new TEXT NOT NULL, subject TEXT NOT NULL,
        UNIQUE (repository, branch, at, move, new)
    );
    CREATE TABLE bookmarks (
        repository INTEGER NOT NULL, branch TEXT NOT NULL, size INTEGER NOT NULL, modified INTEGER NOT NULL,
        offset INTEGER NOT NULL, tail_hash INTEGER NOT NULL, PRIMARY KEY (repository, branch)
    ) WITHOUT ROWID;
    CREATE TABLE links (
        id INTEGER PRIMARY KEY, hosted_as TEXT NOT NULL, number INTEGER NOT NULL, at INTEGER NOT NULL,
        is_created INTEGER NOT NULL, url TEXT, scope INTEGER NOT NULL, UNIQUE (number, hosted_as, at, is_created)
    );
    CREATE INDEX links_by_scope ON links (scope);
    CREATE TABLE commit_sums (
        slot INTEGER NOT NULL, scope INTEGER NOT NULL, tariff INTEGER NOT NULL, band INTEGER NOT NULL,
        logged INTEGER NOT NULL, entry INTEGER NOT NULL, requests INTEGER NOT NULL, input INTEGER NOT NULL,
        output INTEGER NOT NULL, cache_read INTEGER NOT NULL, cache_write_5m INTEGER NOT NULL,
        cache_write_1h INTEGER NOT NULL, reasoning INTEGER NOT NULL, total INTEGER NOT NULL,
        searches INTEGER NOT NULL, logged_cost REAL NOT NULL, tool_calls INTEGER NOT NULL,
        interrupted INTEGER NOT NULL, first_at INTEGER, last_at INTEGER,
        PRIMARY KEY (slot, scope, tariff, band, logged, entry)
    ) WITHOUT ROWID;
    CREATE INDEX commit_sums_by_scope ON commit_sums (scope)
    """,
    """
    CREATE TABLE limit_reports (
        session TEXT NOT NULL, window_minutes INTEGER NOT NULL, at INTEGER NOT NULL, resets_at INTEGER NOT NULL,
        is_full INTEGER NOT NULL, credits REAL, PRIMARY KEY (session, window_minutes, at, is_full, resets_at)
    ) WITHOUT ROWID;
    -- Format 3 kept the first and the last report of a full limit. Its readings tell of the lower ones between.
    INSERT OR IGNORE INTO limit_reports
        SELECT session, window_minutes, first_at, resets_at, 1, NULL FROM overruns
        UNION SELECT session, window_minutes, last_at, resets_at, 1, NULL FROM overruns
        UNION SELECT reporter, window_minutes, observed_at, resets_at, 0, NULL FROM readings
            WHERE reporter IN (SELECT session FROM overruns) AND model IS NULL AND used_percent < 100;
    -- The sessions whose extra usage is yet to be worked out anew.
    CREATE TABLE unsettled_sessions (session TEXT PRIMARY KEY) WITHOUT ROWID;
    INSERT INTO unsettled_sessions SELECT DISTINCT session FROM overruns;
    DROP TABLE overruns;
    -- These titles, which Claude Code's /branch makes, hold a prompt. The claim has the file wiped of them.
    CREATE TEMP TABLE branched AS SELECT session FROM titles
        WHERE custom AND text GLOB '*)'
            AND (rtrim(text, ') 0123456789') GLOB '* (Branch' OR rtrim(text, ') 0123456789') GLOB '* (Fork')
            AND session IN (SELECT session FROM scopes WHERE source = 'claude');
    INSERT OR REPLACE INTO claims SELECT 'wipe removed titles', 0 FROM branched;
    DELETE FROM titles WHERE session IN branched;
    DROP TABLE branched;
    ALTER TABLE branch_entries ADD COLUMN turn INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE branch_entries ADD COLUMN heir TEXT NOT NULL DEFAULT '';
    ALTER TABLE branch_entries ADD COLUMN began INTEGER NOT NULL DEFAULT 0;
    -- Format 3 ordered the entries of one second by their rows.
    UPDATE branch_entries AS e SET turn = -(
        SELECT count(*) FROM branch_entries
        WHERE (repository, branch, at) = (e.repository, e.branch, e.at) AND id > e.id
    );
    CREATE INDEX held_commits ON branch_entries (repository) WHERE move = 'held';
    CREATE TABLE unexamined (
        repository INTEGER NOT NULL, branch TEXT NOT NULL, git INTEGER NOT NULL, again_at INTEGER,
        PRIMARY KEY (repository, branch)
    ) WITHOUT ROWID;
    -- It kept no pulls and resets, so the reflogs are read again.
    INSERT INTO unexamined SELECT DISTINCT repository, branch, 0, NULL FROM branch_entries;
    DELETE FROM bookmarks;
    DELETE FROM commit_sums;
    ALTER TABLE repositories ADD COLUMN origin TEXT;
    ALTER TABLE repositories ADD COLUMN changed_at INTEGER NOT NULL DEFAULT 0;
    CREATE INDEX repositories_by_first_entry ON repositories (first_entry);
    CREATE INDEX repositories_by_birth ON repositories (birth);
    CREATE INDEX repositories_by_instance ON repositories (instance);
    CREATE TABLE own_links (
        repository INTEGER NOT NULL, hosted_as TEXT NOT NULL, number INTEGER NOT NULL, branch TEXT NOT NULL,
        url TEXT, at INTEGER NOT NULL, is_removed INTEGER NOT NULL, PRIMARY KEY (repository, hosted_as, number)
    ) WITHOUT ROWID;

    ALTER TABLE scopes ADD COLUMN machine TEXT NOT NULL DEFAULT '';
    ALTER TABLE repositories ADD COLUMN machine TEXT NOT NULL DEFAULT '';
    CREATE INDEX repositories_by_origin ON repositories (origin);
    CREATE TABLE this_machine (name TEXT NOT NULL, host TEXT NOT NULL, homes TEXT NOT NULL);
    CREATE TABLE machines (
        name TEXT PRIMARY KEY, heard_at INTEGER NOT NULL, homes TEXT NOT NULL, is_forgotten INTEGER NOT NULL
    ) WITHOUT ROWID;
    -- For the shared folder: see unsent.py and shared_files.py.
    CREATE TABLE unsent (
        id INTEGER PRIMARY KEY AUTOINCREMENT, fact TEXT NOT NULL, first NOT NULL, length INTEGER NOT NULL DEFAULT 1
    );
    CREATE TABLE shared_files (
        path TEXT PRIMARY KEY, size INTEGER NOT NULL, modified INTEGER NOT NULL, is_taken_in INTEGER NOT NULL,
        problem TEXT, failing_since INTEGER NOT NULL, tried_at INTEGER NOT NULL, parcels TEXT NOT NULL
    );
    CREATE TABLE parcels (id INTEGER PRIMARY KEY)
    """,
    f"""
    -- Where this is null, the last time stands in.
    ALTER TABLE readings ADD COLUMN first_at INTEGER;
    -- The logs that can still tell it are read again, as those of an earlier parser are:
    -- Codex's, and those of Claude Code that were in use during a window with a refusal.
    UPDATE files SET revision = 3
        WHERE source = 'codex' AND revision = 4 AND EXISTS (SELECT 1 FROM readings WHERE source = 'codex');
    CREATE TEMP TABLE refused AS SELECT resets_at - window_minutes * {MINUTE} AS since, observed_at AS until
        FROM readings WHERE source = 'claude' AND reporter = '' AND used_percent >= 100 AND model IS NULL;
    CREATE TEMP TABLE begun (log INTEGER PRIMARY KEY, at INTEGER);
    INSERT INTO begun SELECT log, min(started) FROM scopes
        WHERE source = 'claude' AND EXISTS (SELECT 1 FROM refused) GROUP BY log;
    UPDATE files SET revision = 3 WHERE source = 'claude' AND revision = 4 AND EXISTS (
        SELECT 1 FROM refused WHERE (since <= modified / 1000000 OR size < 0)
            AND until >= coalesce((SELECT at FROM begun WHERE log = files.id), 0)
    );
    DROP TABLE refused;
    DROP TABLE begun
    """,
)
VERSION = len(MIGRATIONS)

# What cannot be made again from the logs that still exist.
HISTORY_TABLES = (
    *("scopes", "projects", "tariffs", "titles", "threads", "requests", "actions", "readings", "claims"),
    *("retractions", "parts", "repositories", "former_paths", "renames", "compactions", "context_windows"),
    *("spans", "runs", "routes", "limit_reports", "former_owners", "branch_entries", "links", "own_links"),
    *("this_machine", "machines"),
)


class NewerLedgerError(sqlite3.DatabaseError):
    def __init__(self, version: int) -> None:
        super().__init__(f"it is from a newer burnline (format {version}; this version knows {VERSION})")


def stored_version(db: sqlite3.Connection) -> int:
    version: int = db.execute("PRAGMA user_version").fetchone()[0]
    if version > VERSION:
        raise NewerLedgerError(version)
    return version


def migrate(db: sqlite3.Connection) -> None:
    if stored_version(db) == VERSION:
        return
    with db:
        db.execute("BEGIN IMMEDIATE")
        for step in MIGRATIONS[stored_version(db) :]:  # read again: another window may have been first
            for statement in step.split(";"):  # executescript would commit
                db.execute(statement)
        _watch_all_columns(db, "readings")
        db.execute(f"PRAGMA user_version = {VERSION}")


def _watch_all_columns(db: sqlite3.Connection, table: str) -> None:
    """Renew a table's trigger in a ledger that syncs, since it names the columns of the format that it was made in."""
    if unsent.is_watched(db):
        columns = [name for _, name, *_ in db.execute(f"PRAGMA table_info({table})")]
        unsent.watch(db, table, "id", columns, inserts=False)
