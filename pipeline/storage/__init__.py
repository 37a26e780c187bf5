"""Helpers for storing things safely: atomic files, TSV tables, SQLite databases, downloads and saved defaults.

Start with files.py, whose `atomic` is behind nearly every file that Wikiscribe writes.
"""
