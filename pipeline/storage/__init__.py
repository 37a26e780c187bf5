"""Atomic files, tables, SQLite, downloads and saved defaults."""
