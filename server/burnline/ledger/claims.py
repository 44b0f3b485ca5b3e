"""Lets one process of many do something once: show an alert, post a message, refresh a reading."""

import sqlite3


def held_until(db: sqlite3.Connection, key: str) -> int | None:
    row = db.execute("SELECT at FROM claims WHERE key = ?", (key,)).fetchone()
    return row[0] if row else None


def is_free(db: sqlite3.Connection, key: str, at: int) -> bool:
    """Tell whether nobody holds the key. It only reads, so the usual answer needs no lock."""
    return (held_until(db, key) or 0) <= at


def take(db: sqlite3.Connection, key: str, at: int, until: int) -> bool:
    """Hold the key until a time, unless it is still held at `at`. Call it inside a write transaction."""
    if not is_free(db, key, at):
        return False
    hold(db, key, until)
    return True


def hold(db: sqlite3.Connection, key: str, until: int) -> None:
    db.execute("INSERT OR REPLACE INTO claims VALUES (?, ?)", (key, until))


def release(db: sqlite3.Connection, key: str) -> None:
    db.execute("DELETE FROM claims WHERE key = ?", (key,))
