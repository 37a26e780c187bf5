"""SQLite files that are written once and then only read, which is safe on shared storage."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from urllib.parse import quote

from pipeline.errors import InputError


@contextmanager
def create(path: Path, schema: str, version: int = 1) -> Iterator[sqlite3.Connection]:
    """Fill a new database. It has no journal: the caller renames it into place when whole."""
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            f"PRAGMA journal_mode=OFF; PRAGMA synchronous=OFF; PRAGMA cache_size=-32000;"
            f"PRAGMA user_version={version}; {schema}"
        )
        yield database
        database.commit()


def read_only_uri(path: PurePath) -> str:
    """Return SQLite's URI for an absolute path. With every separator escaped, a network share is no host to it."""
    return f"file:{quote(os.fsencode(path), safe='')}?immutable=1"


def open_finished(path: Path, newest: int = 1) -> sqlite3.Connection:
    try:
        database = sqlite3.connect(read_only_uri(path.absolute()), uri=True, check_same_thread=False)
        (version,) = database.execute("PRAGMA user_version").fetchone()
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_CANTOPEN:
            raise InputError(f"{path} cannot be opened. Check that it is there, and may be read.") from error
        raise InputError(f"{path} is damaged ({error}). Move it away and run again.") from error
    if version > newest:
        raise InputError(f"{path} has format version {version}, newer than this release. Upgrade Wikiscribe.")
    return database
