"""Webhook messages that wait to be sent. A target is a hash of the webhook, since its URL is a secret."""

import sqlite3
from collections.abc import Collection
from typing import NamedTuple

from burnline.domain.model import DAY, MINUTE
from burnline.ledger.connection import writing

_LEASE = MINUTE  # if the sender dies, another window takes over after this
_KEPT = 7 * DAY
_STALE = DAY


class Letter(NamedTuple):
    id: int
    target: int
    body: bytes
    attempts: int


class Failure(NamedTuple):
    target: int
    error: str
    attempts: int
    due_at: int | None  # None when given up


def add(db: sqlite3.Connection, target: int, body: bytes, now: int, due_at: int) -> None:
    db.execute("DELETE FROM outbox WHERE created_at < ?", (now - _KEPT,))
    db.execute("INSERT INTO outbox (target, body, created_at, due_at) VALUES (?, ?, ?, ?)", (target, body, now, due_at))


def lease(db: sqlite3.Connection, targets: Collection[int], now: int) -> Letter | None:
    def first_due() -> Letter | None:
        query = "SELECT id, target, body, attempts + 1 FROM outbox WHERE due_at <= ? AND created_at > ? ORDER BY id"
        due = db.execute(query, (now, now - _STALE)).fetchall()
        return next((letter for letter in map(Letter._make, due) if letter.target in targets), None)

    if not first_due():
        return None
    with writing(db):
        if letter := first_due():
            db.execute(
                "UPDATE outbox SET due_at = ?, attempts = ? WHERE id = ?", (now + _LEASE, letter.attempts, letter.id)
            )
    return letter


def delivered(db: sqlite3.Connection, letter: Letter) -> None:
    """Remove a letter, with its webhook's earlier failures, which are no longer worth reporting."""
    with writing(db, queue=True):
        db.execute("DELETE FROM outbox WHERE id = ? OR target = ? AND due_at IS NULL", (letter.id, letter.target))


def failed(db: sqlite3.Connection, letter: Letter, error: str, retry_at: int | None) -> None:
    with writing(db, queue=True):
        db.execute("UPDATE outbox SET error = ?, due_at = ? WHERE id = ?", (error, retry_at, letter.id))
        db.execute("UPDATE outbox SET due_at = ?1 WHERE target = ?2 AND due_at < ?1", (retry_at, letter.target))


def failures(db: sqlite3.Connection, now: int) -> list[Failure]:
    rows = db.execute(
        "SELECT target, error, attempts, CASE WHEN created_at > ? THEN due_at END FROM outbox"
        " WHERE error IS NOT NULL AND created_at > ? ORDER BY id",
        (now - _STALE, now - _KEPT),
    )
    return [Failure(*row) for row in rows]
