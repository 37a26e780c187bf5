"""A run replaces nothing of the user's, and keeps one recording's results and corrections from another's."""

import json
import os
import shutil
from pathlib import Path

import pytest

from pipeline.correction.edits import EditedLine, editing, read_edits
from pipeline.errors import InputError
from pipeline.formats.courses.lecture import Lecture
from pipeline.formats.courses.reading import read_course
from pipeline.results.manifest import Manifest, publish
from pipeline.storage.files import write_json
from pipeline.transcript import Transcript
from tasks import lecture_run
from tasks.job import code_digest
from tasks.options import Options
from tasks.run import Run
from tasks.stages.audio import Download
from tests.helpers import QUICK, SAMPLE_AUDIO, clip, wikiscribe, write_wav

FIRST_RELEASE = Path(__file__).parent.parent / "stored" / "version-1"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("lecture/transcript.txt", "is one of the inputs"),
        ("lecture/summary.txt", "was not written by"),
        ("lecture/work/essay.txt", "was not written by"),
        ("scores.csv", "was not written by"),
        ("lecture", "was not written by"),
    ],
)
def test_the_users_files_are_named_before_any_work(tmp_path, name, cause):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text("mine")
    (tmp_path / "course.csv").write_text(f"id,audio,reference\nlecture,{SAMPLE_AUDIO},lecture/transcript.txt\n")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{tmp_path / name.removesuffix('/essay.txt')}.* {cause}"):
        Run.of(read_course(tmp_path / "course.csv"), Options(tmp_path), "course")
    assert contents(tmp_path) == before


def test_a_folder_of_the_first_release_is_ours_but_not_as_an_input(tmp_path):
    out = shutil.copytree(FIRST_RELEASE, tmp_path / "out")
    with pytest.raises(InputError, match=r"transcript\.json is one of the inputs"):
        Run.of([Lecture("lycidas", SAMPLE_AUDIO, reference=out / "lycidas/transcript.json")], Options(out), None)
    (lecture,) = Run.of([Lecture("lycidas", SAMPLE_AUDIO)], Options(out), None).lectures
    assert set(lecture.transcripts.manifest().marks) == {
        "lecture.json",
        "phrases.tsv",
        "search.sqlite",
        "transcript.json",
    }


@pytest.mark.parametrize("is_upgrade", [True, False])
def test_a_lecture_that_another_version_finished_is_not_decoded_again_without_a_note(tmp_path, monkeypatch, is_upgrade):
    out, notes = shutil.copytree(FIRST_RELEASE.with_name("version-2"), tmp_path / "out"), []
    # These are the fields that the releases wrote. They did not name their code.
    stamp = {"key": "0", "results": "0", "files": [], "artifacts": [], "system": "default", "scores": {}}
    stamp |= {"warnings": [], "estimated_wer": 0.2} | ({} if is_upgrade else {"code": code_digest()})
    write_json(out / "lycidas/.written/finished.json", stamp)
    monkeypatch.setattr(lecture_run, "warn_once", notes.append)
    Run.of([Lecture("lycidas", SAMPLE_AUDIO)], Options(out), None).stages()
    assert ["finished by another version" in note for note in notes] == [True] * is_upgrade


def test_replacing_a_first_release_lecture_ties_its_corrections_to_the_old_recording(tmp_path):
    out = shutil.copytree(FIRST_RELEASE, tmp_path / "out")
    other = Lecture("lycidas", write_wav(tmp_path / "other.wav", clip()[0]))
    with pytest.raises(InputError, match="another recording"):
        Run.of([other], Options(out), None)
    (lecture,) = Run.of([other], Options(out, replace=True), None).lectures
    assert lecture.job.edits().recording not in (None, lecture.job.audio.digest)
    assert (
        read_edits(out / "corrections/lycidas.json").lines
        == read_edits(FIRST_RELEASE / "corrections/lycidas.json").lines
    )


def test_a_download_of_the_first_release_moves_out_of_work(tmp_path):
    (lecture,) = Run.of([Lecture("a", "https://example.org/a.mp3")], Options(tmp_path), None).lectures
    download = Download(job=lecture.job)
    download.old_path.parent.mkdir(parents=True)
    download.old_path.write_text("the only copy")
    download.run()
    shutil.rmtree(tmp_path / "a/work")
    assert [path.read_text() for path in tmp_path.glob("a/recording-*.mp3")] == ["the only copy"]


def test_a_result_that_was_changed_by_hand_is_kept(tmp_path):
    def run(fingerprint, **files):
        (tmp_path / fingerprint).mkdir()
        for name, text in files.items():
            (tmp_path / fingerprint / name).write_text(text)
        publish(tmp_path / fingerprint, tmp_path / "out", tmp_path / "record", fingerprint).write(tmp_path / "record")

    (tmp_path / "out").mkdir()
    run("first", a="1", b="1", c="1", d="1")
    for name in "ac":
        (tmp_path / "out" / name).write_text("mine")
    run("second", a="2", b="2")
    found = {path.name: path.read_text() for path in (tmp_path / "out").iterdir()}
    assert found == {"a": "2", "b": "2", "a.yours": "mine", "c.yours": "mine"}
    assert set(Manifest.read(tmp_path / "record").marks) == {"a", "b"}


def test_another_recording_of_the_same_name_is_refused_and_never_gets_the_corrections(short_run, tmp_path):
    out = shutil.copytree(short_run, tmp_path / "out")
    first = Transcript.read(out / "talk/transcript.json").segments[0]
    with editing(out / "corrections/talk.json") as edits:
        edits.lines.append(EditedLine(first.start, first.end, first.text, "Words of the first talk."))
    arguments = "transcribe", write_wav(tmp_path / "talk.wav", clip(1, 2)[0]), "--out", out, *QUICK
    arguments += ("--set=decode_parts=1", "--set=clean=true")  # These only save time.
    refusal = wikiscribe(*arguments, fails=True).stderr
    assert "--id" in refusal
    assert "--replace" in refusal
    assert "made on another recording" in wikiscribe(*arguments, "--replace", "--title", " The  second").stderr
    assert json.loads((out / "talk/lecture.json").read_bytes())["title"] == "The second"
    assert "first talk" not in (out / "talk/transcript.txt").read_text()
    assert not any(hit["by_words"] for hit in json.loads(wikiscribe("search", out, "first talk", "--json").stdout))
    assert "Words of the first talk." in (out / "corrections/talk.json").read_text()


def test_rules_are_not_saved_over_another_file(tmp_path):
    for name, text in (("heard", "a b"), ("rules", "a => c"), ("essay", "mine")):
        (tmp_path / name).write_text(text)
    for name in ("heard", "rules", "essay"):
        wikiscribe("correct", "heard", "--rules", "rules", "--save-rules", name, cwd=tmp_path, fails=True)
    assert [path.read_text() for path in sorted(tmp_path.iterdir())] == ["mine", "a b", "a => c"]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
def test_luigi_cfg_is_read_like_any_text_file(tmp_path, encoding):
    (tmp_path / "luigi.cfg").write_text("[wikiscribe]\r\nrare_rank = 5000\r\n", encoding)
    (tmp_path / "a").write_text("some words")
    assert "RWCR-5K" in wikiscribe("score", "a", "a", cwd=tmp_path).stdout
    elsewhere = {**os.environ, "LUIGI_CONFIG_PATH": str(tmp_path / "luigi.cfg")}
    assert "gone.mp3 cannot be read" in wikiscribe("transcribe", "gone.mp3", env=elsewhere, fails=True).stderr
