"""The care of the PostgreSQL server: its binaries, the embedded one, logins and backups."""
