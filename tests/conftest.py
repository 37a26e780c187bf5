"""Real parts, prepared once: the sample dump's cache, and one finished run of the sample lecture."""

import os
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.storage.files import write_text
from tests.helpers import clip, short_arguments, wikiscribe, write_wav

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Let tests call the library in English. Commands and the threads of servers must still set their own language."""
    stack = ExitStack()
    stack.enter_context(using(ENGLISH))
    config.add_cleanup(stack.close)


@pytest.fixture(scope="session", autouse=True)
def common(tmp_path_factory):
    """A folder that all of pytest's worker processes share. It holds the cache."""
    base = tmp_path_factory.getbasetemp()
    folder = Path(
        os.environ.get("WIKISCRIBE_TEST_FOLDER") or (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base)
    )
    folder.mkdir(exist_ok=True)
    os.environ["WIKISCRIBE_CACHE"] = str(folder / "cache")
    os.environ.pop("WIKISCRIBE_CONTACT", None)
    # No test sees the defaults of whoever runs it, and commands name each stage that they run.
    # The neural models are slow, so only their own tests and those of the manual use them.
    os.environ["XDG_CONFIG_HOME"] = str(folder / "no-defaults")
    write_text(folder / "verbose.cfg", "[wikiscribe]\nverbose = true\nlanguage_model = none\nembedding_model = none\n")
    os.environ["LUIGI_CONFIG_PATH"] = str(folder / "verbose.cfg")
    # Commands run as they do for a user, who lacks these. NLTK would spend a second of each on importing them.
    for module in ("sklearn", "pandas"):
        write_text(folder / "absent" / f"{module}.py", "raise ImportError\n")
    os.environ["PYTHONPATH"] = str(folder / "absent")
    return folder


@pytest.fixture(scope="session")
def once(common):
    """Make a folder once for all workers."""

    def made(name, make):
        with FileLock(common / f"{name}.lock"):
            if not (common / f"{name}.done").exists():
                (common / name).mkdir(exist_ok=True)
                make(common / name)
                (common / f"{name}.done").touch()
        return common / name

    return made


@pytest.fixture(scope="session")
def g2p_model(common):
    from pipeline.lexicon.pronouncer import Pronouncer, g2p_path

    Pronouncer(common / "cache")({"lycidas"})
    return g2p_path(common / "cache")


@pytest.fixture(scope="session")
def demo(once):
    """The results of the README's own command, run from an empty folder."""

    def make(folder):
        arguments = "--module", "tasks", "AdaptAndDecode", "--lecture", "lycidas"
        result = wikiscribe(*arguments, program="luigi", cwd=folder, env=os.environ)
        (folder / "stdout").write_text(result.stdout)
        (folder / "stderr").write_text(result.stderr)

    return once("demo", make) / "out"


@pytest.fixture
def demo_copy(demo, tmp_path):
    """For tests that change results. The large files are left out."""
    shutil.copytree(demo, tmp_path / "out", ignore=shutil.ignore_patterns("work", "model.*"))
    return tmp_path / "out"


@pytest.fixture(scope="session")
def short_talk(once):
    """Three sentences of the sample, with their reference."""

    def make(folder):
        samples, text = clip()
        write_wav(folder / "talk.wav", samples)
        (folder / "talk.txt").write_text(text)

    return once("short-talk", make)


@pytest.fixture(scope="session")
def short_run(once, short_talk):
    """An undisturbed run of the short talk, to compare others with."""

    def make(folder):
        wikiscribe(*short_arguments(short_talk, folder), "--reference", short_talk / "talk.txt", "--workers", 2)

    return once("short-run", make)
