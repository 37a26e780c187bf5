"""Importing Luigi so that it can read a luigi.cfg in any text encoding.

Luigi reads that file while it is being imported, and fails on the byte order mark or the UTF-16 that Notepad writes.
"""

import configparser
import importlib
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from pipeline.formats.text import read_text


def _read_any_encoding(parser: configparser.ConfigParser, paths: Iterable[str]) -> list[str]:
    """Do the job of `ConfigParser.read`, but detect each file's encoding."""
    readable = [path for path in paths if os.path.isfile(path) and os.access(path, os.R_OK)]
    for path in readable:
        parser.read_string(read_text(Path(path)), path)
    return readable


def import_luigi() -> None:
    """Import Luigi, unless it is imported already. Call this before importing any module that needs it."""
    if "luigi" in sys.modules:
        return
    # Luigi has no hook before its first read, so the inherited method is overridden for the length of the import.
    configparser.ConfigParser.read = _read_any_encoding  # type: ignore[method-assign, assignment]
    try:
        importlib.import_module("luigi")
    finally:
        del configparser.ConfigParser.read
