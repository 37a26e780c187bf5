"""Saved defaults, and which of several settings wins."""

import os
import re
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from types import SimpleNamespace

import luigi.configuration
import psutil
import pytest

import tasks
from pipeline import machine, progress
from pipeline.errors import InputError
from pipeline.progress import log
from pipeline.recognition.whisper.loading.memory import suggested_model
from pipeline.storage.defaults import defaults_path, read_defaults, write_defaults
from tasks.job import sample_dump
from tasks.options import Options
from tasks.runtime.steps import STEPS
from tasks.stage import Stage
from tests.checkpoints import TINY
from tests.helpers import free_port, serving, wikiscribe
from wikiscribe.cli import setting_up

API = "https://en.wikipedia.org/w/api.php"


@pytest.fixture(autouse=True)
def new_user(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.delenv("LUIGI_CONFIG_PATH")
    monkeypatch.chdir(tmp_path)
    # No request for Wikipedia leaves the machine: it goes to a port on loopback where nothing listens.
    monkeypatch.setenv("https_proxy", f"http://127.0.0.1:{free_port()}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def configure():
    """Sets lines of luigi.cfg's section."""
    config, names = luigi.configuration.get_config(), []

    def add(name, value):
        names.append(name)
        config.set("wikiscribe", name, value)

    yield add
    for name in names:
        config.remove_option("wikiscribe", name)


@pytest.fixture
def notes(monkeypatch):
    found = []
    monkeypatch.setattr(progress, "_said", set())
    monkeypatch.setattr(log, "log", lambda _level, _form, message: found.append(message.removeprefix("Note: ")))
    return found


def test_answers_are_saved_and_suggested_the_next_time(tmp_path):
    first = wikiscribe("setup", "--set", "terms=terms.txt", input=f"me@example.org\n\n{TINY}\n")
    assert f"Note: {API} is not answering" in first.stderr
    expected = {"contact": "me@example.org", "wikipedia": API, "engine": "whisper", "whisper_model": TINY}
    expected |= {"clean": True, "terms": [str(tmp_path / "terms.txt")]}
    assert read_defaults() == expected
    (tmp_path / "dump.bz2").symlink_to(sample_dump())
    assert f"[{TINY}]" in wikiscribe("setup", "--wikipedia", "dump.bz2", input="\n\n").stderr
    assert read_defaults() == expected | {"wikipedia": str(tmp_path / "dump.bz2")}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "with --yes"),
        (("--yes", "--contact", "me"), "neither an email address"),
        (("--yes", "--wikipedia", API), "Give --contact"),
        (("--yes", "--wikipedia", "gone.xml"), "gone.xml does not exist"),
        (("--yes", "--whisper-model", "smal"), "Did you mean small?"),
    ],
)
def test_a_mistake_saves_nothing(arguments, message):
    assert message in wikiscribe("setup", *arguments, input="", fails=True).stderr
    assert not defaults_path().exists()


def test_an_address_that_is_no_wiki_is_refused():
    with serving(type("NoWiki", (BaseHTTPRequestHandler,), {"do_GET": lambda self: self.send_error(404)})) as address:
        arguments = "setup", "--yes", "--contact", "me@example.org", "--wikipedia", address
        assert "is not a MediaWiki API" in wikiscribe(*arguments, input="", fails=True).stderr
    assert not defaults_path().exists()


def test_the_time_for_an_hour_of_speech_is_given(monkeypatch, capsys):
    monkeypatch.setattr(machine, "cores", lambda: 2)
    monkeypatch.setattr(machine, "free_memory", lambda: 8 * 10**9)
    setting_up._describe_machine(2, 8 * 10**9)
    assert re.search(r"turbo.*an hour of speech will take about \d+ minutes", capsys.readouterr().err)


@pytest.mark.parametrize(
    ("cores", "gigabytes", "model"),
    [(8, 32, "turbo"), (2, 3, "turbo"), (1, 16, "base"), (4, 2.5, "base"), (4, 1, "tiny")],
)
def test_the_model_suits_the_machine(cores, gigabytes, model):
    assert suggested_model(cores, gigabytes * 10**9) == model


@pytest.mark.parametrize(
    ("saved", "named", "settings", "expected"),
    [
        ({}, {}, {}, ("pocketsphinx", "")),
        ({}, {"engine": "whisper"}, {}, ("whisper", "tiny.en")),
        ({}, {"whisper_model": "small.en"}, {}, ("whisper", "small.en")),
        ({}, {"whisper_model": "tiny.en"}, {}, ("whisper", "tiny.en")),
        ({}, {}, {"Whisper-Model": "base"}, ("whisper", "base")),
        ({}, {"whisper_model": "small"}, {"whisper_model": "base"}, ("whisper", "small")),
        ({"whisper_model": "base"}, {}, {}, ("whisper", "base")),
        ({"whisper_model": "base"}, {"engine": "whisper"}, {}, ("whisper", "base")),
        ({"whisper_model": "base"}, {"engine": "pocketsphinx"}, {}, ("pocketsphinx", "")),
        ({"whisper_model": "base"}, {"preset": "fast"}, {}, ("pocketsphinx", "")),
        ({"engine": "pocketsphinx"}, {"whisper_model": "base"}, {}, ("whisper", "base")),
    ],
)
def test_the_nearest_choice_selects_the_engine(notes, saved, named, settings, expected):
    write_defaults(saved)
    system = Options.of(named, settings).chosen_systems()[-1]
    assert (system.engine, system.whisper_model) == expected
    assert not notes


def test_an_option_that_cannot_apply_is_not_passed_over(notes):
    assert Options.of({"engine": "pocketsphinx", "whisper_model": "base"}, {}).engine == "pocketsphinx"
    assert Options.of({"preset": "best", "whisper_model": "base"}, {}).engine == "whisper"
    assert [note.split()[0] for note in notes] == ["--whisper-model", "--preset"]
    with pytest.raises(InputError, match="Only Whisper can use a GPU"):
        Options.of({"device": "cuda"}, {})


def test_the_order_of_settings(configure, monkeypatch):
    write_defaults({"seeds": 1, "max_depth": 1, "speakers": 1, "contact": "saved@example.org", "cache": "/saved"})
    configure("max_depth", "2")
    configure("speakers", "2")
    monkeypatch.setenv("WIKISCRIBE_CACHE", "/environment")
    settings = Options.of({}, {"speakers": 3}).parsed_settings()
    assert (settings.seeds, settings.max_depth, settings.speakers) == (1, 2, 3)
    assert (settings.contact, settings.cache_folder()) == ("saved@example.org", Path("/environment"))


def test_every_option_can_be_a_setting(configure):
    configure("terms", "\none.txt\n~/two words.txt")
    configure("wikipedia", "dumps")
    options = Options.of({"wikipedia": ""}, {"out": "results", "workers": "3", "compare": "yes", "rules": "r.txt"})
    assert options.terms == [Path("one.txt"), Path.home() / "two words.txt"]
    assert (options.out, options.workers, options.compare, options.rules) == (Path("results"), 3, True, Path("r.txt"))
    assert options.wikipedia == ""


def test_the_sample_stays_offline_on_pocketsphinx_and_a_course_takes_the_defaults():
    write_defaults({"whisper_model": "base", "wikipedia": API, "clean": True})
    (lecture,) = tasks.AdaptAndDecode(lecture="lycidas")._run().lectures
    assert lecture.transcripts.plan.system.engine == "pocketsphinx"
    assert lecture.job.wikipedia.is_sample
    assert not lecture.job.settings.clean
    course = tasks.AdaptAndDecodeCourse(course="saved-defaults.csv")
    assert (course.engine, course.whisper_model, course.out) == ("whisper", "base", "out")
    assert tasks.AdaptAndDecode(lecture="lycidas", whisper_model="small").engine == "whisper"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "is damaged"),
        ('{"version": 1}', "no object called settings"),
        ('{"version": 1, "settings": {"claen": true}}', "Did you mean clean"),
        ('{"version": 2, "settings": {}}', "newer than this release"),
    ],
)
def test_damaged_defaults_are_named(text, message):
    write_defaults({})
    defaults_path().write_text(text)
    with pytest.raises(InputError, match=rf"defaults\.json.*{message}"):
        read_defaults()


def test_released_defaults_are_read(monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(Path(__file__).parents[1] / "stored/defaults-1"))
    options = Options.of({}, {})
    assert (options.engine, options.whisper_model, options.wikipedia) == ("whisper", "small", API)
    assert (options.parsed_settings().contact, options.parsed_settings().clean) == ("you@example.org", True)


def test_every_step_names_real_stages():
    def names(kind):
        return {
            name
            for below in kind.__subclasses__()
            for name in (below.name if isinstance(below.name, str) else below.__name__.lower(), *names(below))
        }

    assert {stage.replace("-", "") for stage in STEPS} <= {name.replace("-", "") for name in names(Stage)}


@pytest.mark.parametrize(
    ("group", "limits", "expected"),
    [
        ("0::/", {}, 8_192_000_000),
        ("0::/job/step", {"job/memory.max": "3000", "job/step/memory.max": "max"}, 3000),
        ("4:memory:/docker/abc\n1:cpu:/", {"memory/memory.limit_in_bytes": "2000"}, 2000),
    ],
)
def test_a_containers_limit_counts(tmp_path, monkeypatch, group, limits, expected):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=8_192_000_000))
    files = {"proc/self/cgroup": group}
    for name, text in (files | {f"sys/fs/cgroup/{name}": text for name, text in limits.items()}).items():
        os.makedirs((tmp_path / name).parent, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert machine.free_memory(tmp_path) == expected
