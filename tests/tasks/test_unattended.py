"""Courses that run with nobody watching: lectures known by their recordings, the log, and `status`."""

import json
import shutil

import numpy as np
import pytest

from pipeline.correction.redactions import Redaction, Stretch, changing_redactions, stretches_of
from pipeline.correction.withdrawn import read_withdrawn, set_withdrawn
from pipeline.formats.courses.lecture import Lecture, single_lecture
from pipeline.formats.courses.reading import read_course
from pipeline.results.run_record import changing_entries
from pipeline.results.stamp import Stamp
from pipeline.review.status import course_status
from pipeline.storage.files import file_digest
from pipeline.web.removal import withdraw
from pipeline.web.server import create_app
from tasks.bookkeeping import record_start
from tasks.options import Options
from tasks.run import Run
from tests.helpers import QUICK, RATE, lecture_in, main, transcript_of, wikiscribe, write_wav


def recording(path, seed):
    path.parent.mkdir(parents=True, exist_ok=True)
    return write_wav(path, np.random.default_rng(seed).normal(0, 99, RATE))


def finished(out, media, text="Words were said.", **about):
    return lecture_in(out, media.stem, transcript_of(text), media, recording=file_digest(media, out), **about)


@pytest.fixture
def course(tmp_path):
    """The folder of the recordings a.wav and b.wav, whose results are in out/."""
    for seed, name in enumerate("ab"):
        finished(tmp_path / "out", recording(tmp_path / "in" / f"{name}.wav", seed))
    return tmp_path / "in"


def planned(course):
    """Each recording's place in the folder, and the id that a run gives it."""
    run = Run.of(read_course(course), Options(course.parent / "out"), "course")
    return {one.lecture.audio.relative_to(course).as_posix(): one.lecture.id for one in run.lectures}


def test_ids_follow_the_contents_through_moves_and_swaps(course):
    (course / "week 1").mkdir()
    (course / "a.wav").rename(course / "week 1/tides.wav")
    (course / "b.wav").rename(course / "a.wav")
    recording(course / "b.wav", 2)
    assert planned(course) == {"week 1/tides.wav": "a", "a.wav": "b", "b.wav": "b-2"}


def test_one_recording_keeps_its_id_if_it_was_renamed_but_not_if_it_was_copied(course):
    def id_of(path):
        return Run.of([single_lecture(str(path))], Options(course.parent / "out"), None).lectures[0].lecture.id

    assert id_of(shutil.copy(course / "a.wav", course / "copy.wav")) == "copy"
    assert id_of((course / "b.wav").rename(course / "renamed.wav")) == "b"


def test_decisions_are_known_from_a_backup_of_the_corrections_alone(course):
    withdraw(out := course.parent / "out", "a")
    shutil.rmtree(out / "a")
    (course / "a.wav").rename(course / "c.wav")
    assert planned(course)["c.wav"] == "a"


def test_a_recording_under_a_second_id_gets_its_withdrawal_redactions_and_corrections(course):
    out, digest = course.parent / "out", file_digest(course / "a.wav", course)
    set_withdrawn(out, "a", True)
    with changing_redactions(out) as redactions:
        redactions.append(Redaction("a", digest, 0.2, 0.6))
    corrections = {"version": 3, "recording": digest, "lines": [], "accepted": [], "rejected": [], "phrases": {"x": 2}}
    (out / "corrections/a.json").write_text(json.dumps(corrections))
    (run,) = Run.of([Lecture("week-1", course / "a.wav")], Options(out), "course").lectures
    assert read_withdrawn(out) == {"a", "week-1"}
    assert stretches_of(out / "week-1") == (Stretch(0.2, 0.6),)
    assert run.job.phrase_weights == (("x", 2),)


def test_replacing_a_redacted_recording_withdraws_the_lecture(course):
    out = course.parent / "out"
    with changing_redactions(out) as redactions:
        redactions.append(Redaction("a", file_digest(course / "a.wav", course), 0.2, 0.6))
    for seed, name in enumerate("ab", 5):
        recording(course / f"{name}.wav", seed)
    record_start(Run.of(read_course(course), Options(out), "course"))
    for name in "ab":
        finished(out, course / f"{name}.wav")
    first, second = course_status(out)
    assert (first.state, second.state) == ("withdrawn", "attention")
    assert any("redactions were made on a recording that has been replaced" in reason for reason in first.reasons)
    assert any("recording was replaced on" in reason for reason in second.reasons)


def test_status_gives_each_lectures_state_and_the_first_reason(tmp_path, capsys):
    out, doubt = tmp_path / "out", "This sounds like German and not English."
    names = "ready hiss poor german gone trimmed withdrawn damaged".split()
    media = {name: recording(tmp_path / f"{name}.wav", seed) for seed, name in enumerate(names)}
    about = {"poor": {"estimated_wer": 0.31}, "hiss": {"duration": 3600}, "ready": {"estimated_wer": 0.1}}
    for name in names:
        finished(out, media[name], **about.get(name, {}))
    Stamp("", "", [], [], "", {}, [doubt, "A minor note."], concerns=[doubt]).write(out / "german")
    media["gone"].unlink()
    recording(media["trimmed"], 99)
    set_withdrawn(out, "withdrawn", True)
    (out / "damaged/transcript.json").write_text("{")
    record_start(Run.of([Lecture(name, recording(tmp_path / "new.wav", 98)) for name in "xy"], Options(out), "course"))
    with changing_entries(out) as entries:
        entries["y"].started, entries["y"].failure = None, "It is truncated."
    assert main(["status", str(out), "--json"]) == 0
    rows = {row["id"]: row for row in json.loads(capsys.readouterr().out)}
    expected = {
        "ready": ("ready", "Nobody has checked it"),
        "hiss": ("attention", "no speech"),
        "poor": ("attention", "about 31%"),
        "german": ("attention", "sounds like German"),
        "gone": ("attention", "no longer where it was"),
        "trimmed": ("attention", "replaced after it was transcribed"),
        "withdrawn": ("withdrawn", "withdrawn"),
        "damaged": ("failed", "transcript.json is damaged"),
        "x": ("attention", "was stopped"),
        "y": ("failed", "truncated"),
    }
    assert {name: row["state"] for name, row in rows.items()} == {name: pair[0] for name, pair in expected.items()}
    assert not [name for name, (_, reason) in expected.items() if reason not in rows[name]["reasons"][0]]
    page = create_app(out, dict).test_client().get("/").text
    assert not [name for name in rows.keys() - {"damaged"} if expected[name][1] not in page]
    assert "Needs attention" not in create_app(out, dict, read_only=True).test_client().get("/").text
    assert main(["status", str(out)]) == 0
    assert "Note on german: A minor note." in capsys.readouterr().out


def test_a_night_with_a_renamed_recording_a_dead_microphone_and_a_broken_file(short_run, short_talk, tmp_path):
    out, folder = shutil.copytree(short_run, tmp_path / "out"), tmp_path / "in"
    folder.mkdir()
    shutil.copy(short_talk / "talk.wav", folder / "GMT20260909-140012_Recording.wav")
    write_wav(folder / "dead.wav", np.zeros(2 * RATE))
    (folder / "broken.mp4").write_text("not a recording")
    rows = "GMT20260909-140012_Recording.wav,apollo muses,\ndead.wav,apollo muses,2026-09-02\nbroken.mp4,,\n"
    (folder / "course.csv").write_text(f"audio,keywords,date\n{rows}")
    first, subtitles = (
        json.loads((out / "talk/transcript.json").read_bytes())["segments"][0],
        out / "talk/transcript.vtt",
    )
    assert main(["redact", str(out), "talk", "--from", "0", "--to", str(first["end"])]) == 0
    redacted = subtitles.read_text()

    night = wikiscribe("course", folder / "course.csv", "--out", out, *QUICK, fails=True)
    assert not [line for line in night.stderr.splitlines() if " talk: " in line and "decod" in line]
    assert subtitles.read_text() == redacted
    assert not [name for name in ("report.html", "summary.txt") if first["text"] in (out / "talk" / name).read_text()]
    assert night.stdout.splitlines()[-3:] == [
        "New lectures: dead",
        "Captions changed since the last run: talk",
        "Needing attention (see wikiscribe status): dead",
    ]
    dead, talk, broken = course_status(out)
    assert [(one.state, one.date) for one in (dead, talk, broken)] == [
        ("attention", "2026-09-02"),
        ("ready", "2026-09-09"),
        ("failed", None),
    ]
    assert talk.title == "Lecture of 9 September 2026"
    assert any("No speech was recognised" in warning for warning in dead.warnings)
    log = (out / "runs.log").read_text()
    assert log.count("The run ended") == 2
    assert all(text in log for text in ("broken failed: ", "Note on dead: No speech", "New lectures: dead"))
