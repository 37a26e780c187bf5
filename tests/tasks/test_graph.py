"""What reruns after each kind of change, read from the graph itself."""

import os
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pipeline
from pipeline.correction.edits import EditedLine, editing
from pipeline.formats.courses.lecture import Lecture
from pipeline.results.stamp import Stamp
from pipeline.results.work_index import write_work_index
from pipeline.storage.tsv import read_tsv
from tasks import AdaptAndDecode
from tasks.options import Options
from tasks.run import Run
from tasks.stage import walk
from tasks.stages import slides
from tests.helpers import RATE, encode

ROOT = Path(pipeline.__file__).parent.parent
MODEL = {"mixture", "vocabulary", "lexicon", "language-model", "arpa"}
TEXT = {"decode-part", "decode", "tidy", "readable-text", "correct"}
RESULTS = TEXT | {"search-index", "passages", "key-phrases", "score", "transcripts", "report"}
TOPIC = {"crawl", "sentences", "article-terms", "terms"}


@pytest.fixture
def lecture(tmp_path):
    for name in ("audio", "reference"):
        (tmp_path / name).write_text(name)
    return Lecture("a", tmp_path / "audio", "Title", "apollo", tmp_path / "reference")


def stages(lecture, **options):
    return {
        (s.name, s.fingerprint) for s in Run.of([lecture], Options(lecture.reference.parent, **options), None).stages()
    }


def names(changed):
    return {name for name, _ in changed} - {"finish"}


def test_a_changed_reference_reruns_only_scoring(lecture):
    before = stages(lecture)
    lecture.reference.write_text("other words")
    assert names(stages(lecture) - before) == {"score", "report"}


def test_a_changed_keyword_reruns_the_crawl_and_what_follows(lecture):
    assert names(stages(replace(lecture, keywords="zeus")) - stages(lecture)) == {"own-terms"} | TOPIC | MODEL | RESULTS


def test_a_glossary_reruns_neither_the_first_pass_nor_the_crawl(lecture):
    (glossary := lecture.audio.with_name("terms")).write_text("Lycidas")
    assert names(stages(lecture, terms=[glossary]) - stages(lecture)) == {"own-terms", "terms"} | MODEL | RESULTS
    assert stages(replace(lecture, terms=(glossary,))) == stages(lecture, terms=[glossary])
    changed = names(stages(lecture, engine="whisper", terms=[glossary]) - stages(lecture, engine="whisper"))
    assert "fusion-part" in changed
    assert changed.isdisjoint({"whisper-part", "crawl"})


def test_the_first_releases_task_parameters_keep_their_positions():
    task = AdaptAndDecode("c.csv", "dump", "out", "fast", "whisper", "tiny", False, "", "", "", {}, "week-1")
    assert (task.lecture, task.terms) == ("week-1", "")


def test_a_course_is_complete_when_its_lectures_are_stamped_and_its_report_is_of_those_results(lecture, tmp_path):
    def run_of(*lectures):
        return Run.of(lectures, Options(tmp_path / "out"), "course")

    def stamp(run):
        Stamp(run.key, "", [], [], "default", {}, []).write(run.folder)

    other = replace(lecture, id="b", audio=lecture.reference)
    for run in run_of(lecture, other).lectures:
        assert not run_of(lecture, other).is_complete()
        stamp(run)
    assert not run_of(lecture, other).is_complete()
    run_of(lecture, other).conclude()
    assert run_of(lecture, other).is_complete()
    assert not run_of(lecture).is_complete()
    os.utime(tmp_path / "out/summary.json", (0, 0))  # As if a lecture had been finished again since.
    assert not run_of(lecture, other).is_complete()


def test_the_index_of_work_tells_whispers_passes_apart_and_keeps_leftovers(lecture, tmp_path):
    entries = [stage.index_entry() for stage in Run.of([lecture], Options(tmp_path, engine="whisper"), None).stages()]
    passes = {entry.stage: entry.recognition_pass for entry in entries}
    expected = {"Audio": "", "WhisperPart": "first", "Decode": "first", "FusionPart": "second", "Score": ""}
    assert expected.items() <= passes.items()
    part, unlisted = next(entry for entry in entries if entry.stage == "WhisperPart"), f"tidy-{'0' * 16}"
    (work := tmp_path / "work").mkdir()
    for name in (part.artifact, unlisted, "mine.txt"):
        (work / name).touch()
    write_work_index(work, [part])
    write_work_index(work, [])
    assert [row[:5] for row in read_tsv(work / "index.tsv")] == [
        (unlisted, "tidy", "", "", "no"),
        (part.artifact, "WhisperPart", "first", "whisper-adapted", "no"),
    ]


def test_a_moved_recording_is_not_decoded_again(lecture):
    moved = replace(lecture, audio=Path(shutil.copy(lecture.audio, lecture.audio.with_name("moved"))))
    assert names(stages(moved) - stages(lecture)) == {"transcripts"}


def test_an_edited_line_decodes_nothing_and_a_phrase_weight_remakes_only_the_summary(lecture):
    before = stages(lecture)
    with editing(lecture.audio.parent / "corrections/a.json") as edits:
        edits.phrases["apollo"] = 5
    assert names(stages(lecture) - before) == {"key-phrases", "transcripts"}
    with editing(lecture.audio.parent / "corrections/a.json") as edits:
        edits.lines.append(EditedLine(0, 1, "listen us", "Lycidas"))
    assert names(stages(lecture) - before) == {
        "correct",
        "search-index",
        "passages",
        "key-phrases",
        "transcripts",
        "report",
    }


@pytest.mark.parametrize("options", [{"preset": "best"}, {"preset": "published"}, {"engine": "whisper"}])
def test_no_published_transcript_depends_on_the_reference(lecture, options):
    def transcripts(one):
        return [
            s.task_id
            for s in walk([Run.of([one], Options(lecture.audio.parent, **options), None).lectures[0].transcripts])
        ]

    assert transcripts(lecture) == transcripts(replace(lecture, reference=None))


def test_the_wheel_carries_all_it_needs(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT],
        check=True,
        capture_output=True,
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    check = (
        "import luigi, tasks; from pipeline.storage.files import shipped_path;"
        "from pipeline.web.pages import environment;"
        "environment().get_template('course_report.html'); run = tasks.AdaptAndDecode(lecture='lycidas')._run();"
        "print(run.lectures[0].job.audio.path, shipped_path('models/g2p-alignment.txt.xz'),"
        "shipped_path('luigi.cfg'), sep='\\n')"
    )
    found = subprocess.run(
        [sys.executable, "-c", check], cwd=tmp_path / "site", check=True, capture_output=True, text=True
    ).stdout.splitlines()
    assert [Path(name).is_file() and Path(name).is_relative_to(tmp_path) for name in found] == [True] * 3


def test_a_light_whisper_lecture_builds_nothing_that_would_be_dropped(lecture):
    light, whole = (stages(lecture, engine="whisper", settings={"clean": clean}) for clean in (True, False))
    assert names(whole - light) == MODEL - {"mixture"} | {"transcripts"}


def test_only_a_videos_picture_is_read_and_only_if_that_is_wanted_and_possible(lecture, tmp_path, monkeypatch):
    video = replace(lecture, audio=encode(tmp_path / "a.mp4", np.zeros(RATE), "aac", video="mpeg4"))
    assert "slides" in names(stages(video))
    assert "slides" not in names(stages(lecture) | stages(video, settings={"read_slides": False}))
    (notes := tmp_path / "notes.txt").write_text("Lycidas")
    changed = names(stages(replace(video, notes=(notes,)), engine="whisper") - stages(video, engine="whisper"))
    assert changed.isdisjoint({"slides", "whisper-part"})
    monkeypatch.setattr(slides, "has_ocr", lambda: False)
    (run,) = Run.of([replace(video, id="b")], Options(tmp_path), None).lectures
    assert slides.lacks_ocr(run.job)
    assert "slides" not in {stage.name for stage in run.stages()}
