"""The user's history in SQLite, shared by every window. This package holds all the SQL."""
