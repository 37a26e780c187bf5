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
    """Create a database to be filled. It has no journal, so the caller must rename it into place once it is whole."""
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            f"PRAGMA journal_mode=OFF; PRAGMA synchronous=OFF; PRAGMA cache_size=-32000;"
            f"PRAGMA user_version={version}; {schema}"
        )
        yield database
        database.commit()


def read_only_uri(path: PurePath) -> str:
    """Return SQLite's URI for an absolute path.

    Every separator is escaped, so that SQLite does not take a Windows network share for a host name.
    """
    return f"file:{quote(os.fsencode(path), safe='')}?immutable=1"


def open_finished(path: Path, newest: int = 1) -> sqlite3.Connection:
    """Open a finished database for reading. Raise `InputError` if it is damaged or its version is above `newest`."""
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
