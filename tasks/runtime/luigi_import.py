"""Importing Luigi, which reads luigi.cfg as it does so, and fails on a file that Notepad saved."""

import configparser
import importlib
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from unittest import mock

from pipeline.formats.text import read_text


def _read(parser: configparser.ConfigParser, paths: Iterable[str]) -> list[str]:
    found = [path for path in paths if os.path.isfile(path) and os.access(path, os.R_OK)]
    for path in found:
        parser.read_string(read_text(Path(path)), path)
    return found


def import_luigi() -> None:
    if "luigi" not in sys.modules:
        with mock.patch.object(configparser.ConfigParser, "read", _read):
            importlib.import_module("luigi")
