import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import wikiscribe
from tests.helpers import QUICK_SETTINGS
from tests.launcher import TIMEOUT

DOCS = Path(__file__).parents[2] / "docs"


def python(*arguments, **options):
    result = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=TIMEOUT, **options)
    assert not result.returncode, result.stdout + result.stderr
    return result


def test_the_examples_of_the_manual(short_talk, tmp_path):
    (tmp_path / "talk.wav").symlink_to(short_talk / "talk.wav")
    assert "Test passed" in python("-m", "doctest", "-v", DOCS / "python.md", cwd=tmp_path).stdout


def test_importing_changes_nothing_of_the_callers():
    check = (
        "import multiprocessing, sys\n"
        "del sys.argv\n"
        "import wikiscribe\n"
        "assert 'luigi' not in sys.modules\n"
        "import tasks.public\n"
        "assert 'scipy.special' not in sys.modules\n"
        "assert multiprocessing.get_start_method(allow_none=True) is None\n"
    )
    python("-c", check)


def test_it_works_from_another_thread_and_gives_scores(short_run, short_talk, tmp_path):
    out = shutil.copytree(short_run, tmp_path / "out", copy_function=os.link)
    (tmp_path / "said.txt").write_text((out / "talk" / "transcript.txt").read_text() + "and two")
    options = {"keywords": "apollo muses", "preset": "fast", "settings": QUICK_SETTINGS, "out": out}
    call = f"wikiscribe.transcribe({str(short_talk / 'talk.wav')!r}, reference='said.txt', **{options!r})"
    program = (
        "import wikiscribe\nfrom pathlib import PosixPath\nfrom concurrent.futures import ThreadPoolExecutor\n"
        f"print(ThreadPoolExecutor().submit(lambda: {call}).result().scores.deletions)"
    )
    assert python("-c", program, cwd=tmp_path).stdout == "2\n"


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"engine": "kaldi"}, wikiscribe.InputError, "no engine"),
        ({"workers": 0}, wikiscribe.InputError, "above zero"),
        ({"settings": {"speaker": 2}}, wikiscribe.InputError, "Did you mean speakers"),
        ({"terms": "absent.txt"}, wikiscribe.InputError, "absent.txt"),
        ({"keyword": "milton"}, TypeError, "keyword"),
    ],
)
def test_mistakes_are_exceptions(short_talk, tmp_path, options, error, message):
    with pytest.raises(error, match=message):
        wikiscribe.transcribe(short_talk / "talk.wav", out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
