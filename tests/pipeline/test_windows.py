"""What Windows does differently, simulated. None of this has been run on Windows itself."""

import errno
import os
import sqlite3
import subprocess
import sys
from pathlib import Path, PurePosixPath, PureWindowsPath
from urllib.parse import unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import machine
from pipeline.errors import InputError, WikiscribeError
from pipeline.formats.courses.lecture import free_id, id_from_name, id_problem, single_lecture
from pipeline.storage import database, files
from tasks.stage import Stage, value


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(machine, "sys", type("System", (), {"platform": "win32"}))


@pytest.mark.skipif(sys.platform == "win32", reason="the share is an ordinary file with such a name")
@pytest.mark.parametrize("name", [r"\\server\share\a b\x.sqlite", r"C:\Users\Zoë\100%?#.sqlite"])
def test_sqlite_is_given_a_windows_path_as_it_is(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with database.create(Path(name), "CREATE TABLE t(x); INSERT INTO t VALUES (7);"):
        pass
    opened = sqlite3.connect(database.read_only_uri(PureWindowsPath(name)), uri=True)
    assert opened.execute("SELECT x FROM t").fetchall() == [(7,)]
    assert unquote(database.read_only_uri(PurePosixPath("/a/b"))) == "file:/a/b?immutable=1"


def test_a_database_that_cannot_be_reached_is_not_called_damaged(tmp_path):
    with pytest.raises(InputError, match="cannot be opened"):
        database.open_finished(tmp_path / "offline share" / "x.sqlite")


class Note(Stage):
    folder: Path = value()
    quiet = True

    @property
    def home(self):
        return self.folder

    def build(self, target):
        files.write_text(target / "note.txt", "whole")
        self.deepest = len(str(target))


def hold_files_open(monkeypatch, attempts):
    """Refuse so many attempts at each move or removal of a file, as Windows does while a virus scanner reads it."""
    refusals = {}

    def refusing(change):
        def attempt(path, *arguments, **named):
            refusals[change, path] = refusals.get((change, path), 0) + 1
            if refusals[change, path] <= attempts and os.path.exists(path):
                error = PermissionError(errno.EACCES, "The file is being used by another process")
                error.winerror = 32
                raise error
            return change(path, *arguments, **named)

        return attempt

    monkeypatch.setattr(files.time, "sleep", lambda _: None)
    monkeypatch.setattr(os, "replace", refusing(os.replace))
    monkeypatch.setattr(os, "unlink", refusing(os.unlink))


def test_a_file_that_is_held_open_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    hold_files_open(monkeypatch, 3)
    (stage := Note(folder=tmp_path)).run()
    assert (stage.path / "note.txt").read_text() == "whole"
    files.remove(stage.path / "note.txt")
    assert not stage.complete()


def test_a_file_that_stays_open_is_named_with_the_remedy(tmp_path, monkeypatch):
    hold_files_open(monkeypatch, 99)
    with pytest.raises(WikiscribeError, match="Close any program that has that file open"):
        Note(folder=tmp_path).run()


@pytest.mark.parametrize(
    ("name", "fitted"),
    [("Week 1: Why?", "Week 1 Why"), ("con", "con_"), ("LPT1.intro", "LPT1_.intro"), ("a. ?", "a"), ("?", "lecture")],
)
def test_ids_are_fit_for_windows_only_there(name, fitted, request):
    assert single_lecture("a.mp3", name).id == name
    request.getfixturevalue("windows")
    assert id_from_name(name) == fitted
    with pytest.raises(InputError, match="cannot name a folder on Windows"):
        single_lecture("a.mp3", name)


def test_any_name_gives_an_id_that_windows_takes(windows):
    @given(st.lists(st.sampled_from([*'a. :?"*', "con", "com1", "é" * 60]), max_size=6).map("".join))
    def check(name):
        found = free_id([name], {id_from_name(name).casefold()})
        assert not id_problem(found) and not PureWindowsPath(found).is_reserved()

    check()
    assert id_problem("a.") and not id_problem("control")


def test_a_folder_that_is_too_deep_is_refused_before_any_work(tmp_path, windows):
    fitting = tmp_path / ("a" * (168 - len(str(tmp_path))))
    (stage := Note(folder=fitting)).run()
    assert stage.deepest - len(str(fitting)) < 40
    with pytest.raises(WikiscribeError, match=r"259 characters.*Shorten that folder's path by 3 characters"):
        Note(folder=Path(f"{fitting}aaa")).run()


def test_commands_are_quoted_for_the_systems_shell(request):
    words = r"C:\Users\ann\out", "D:\\My lectures\\", "R&D", "O'Brien"
    echoed = subprocess.run(["sh", "-c", f"printf '%s\\n' {machine.shell_words(*words)}"], capture_output=True)
    assert tuple(echoed.stdout.decode().splitlines()) == words
    assert machine.split_shell_words(r"--terms 'a b.txt' c\ d #1") == ["--terms", "a b.txt", "c d", "#1"]
    request.getfixturevalue("windows")
    assert machine.shell_words(*words) == r'''C:\Users\ann\out "D:\My lectures\\" "R&D" "O'Brien"'''
    options = r"--terms C:\O" + "'" + r'Brien\t.txt --wikipedia "\\server\my dumps"'
    assert machine.split_shell_words(options) == ["--terms", r"C:\O'Brien\t.txt", "--wikipedia", r"\\server\my dumps"]
