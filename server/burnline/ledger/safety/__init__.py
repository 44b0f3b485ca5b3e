"""What keeps the file whole: its write-ahead log, checks, salvage, backups and imports."""
