"""Cleaning, reruns that do not look at finished lectures, and the terminal's display."""

import json
import os
import pty
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

import pytest

from pipeline.formats.courses.lecture import Lecture
from pipeline.results.cache_cleaning import clean_cache, note_users
from pipeline.results.cleaning import LARGE_RESULTS, bytes_in
from pipeline.results.folder import LectureFolder, course_name
from pipeline.review.editing import name_speaker
from pipeline.web.server import create_app
from tasks.options import Options
from tasks.run import Run
from tests.editing import edit
from tests.helpers import BIN, QUICK, QUICK_SETTINGS, lecture_in, short_arguments, stages_run, transcript_of, wikiscribe

SETTINGS = QUICK_SETTINGS | {
    "language_model": "none",
    "embedding_model": "none",
}  # As the commands of the tests have them.


@pytest.fixture
def out(short_run, tmp_path):
    return shutil.copytree(short_run, tmp_path / "out")


def test_a_cleaned_lecture_is_small_and_whole_and_is_never_decoded_again(out, short_talk, tmp_path):
    arguments = (*short_arguments(short_talk, out), "--reference", short_talk / "talk.txt")
    scores = wikiscribe(*arguments).stdout.partition("New lectures")[0]
    for name in ("lexicon.dict", "mine.txt", "work/mine.txt"):
        (out / "talk" / name).write_text("mine")
    before = (out / "talk/transcript.json").read_bytes()
    assert re.fullmatch(r"Freed [\d.]+ MB in 1 lecture.\n", wikiscribe("clean", out).stdout)
    assert bytes_in([out]) < 2e6
    assert [name for name in LARGE_RESULTS if (out / "talk" / name).exists()] == ["lexicon.dict"]
    assert all((out / "talk" / name).read_text() == "mine" for name in ("lexicon.dict", "mine.txt", "work/mine.txt"))
    assert json.loads(wikiscribe("search", out, "apollo", "--json").stdout)[0]["by_words"] > 0.5
    assert create_app(out, dict).test_client().get("/lectures/talk/sound").data.startswith(b"RIFF")
    assert "restore=true" in wikiscribe("export", out, "--out", tmp_path / "export").stderr
    exported = {path.name for path in (tmp_path / "export").glob("[!.]*")}
    assert exported == {"terms.txt", "hotwords.txt", "hypothesis.ctm", "hypothesis.trn"}

    rerun = wikiscribe(*arguments)
    assert (stages_run(rerun.stderr), rerun.stdout.partition("New lectures")[0]) == ([], scores)
    (tmp_path / "rules").write_text("remember => recall")
    ruled = stages_run(wikiscribe(*arguments, "--rules", tmp_path / "rules").stderr)
    assert set(ruled) <= {"audio", "article terms", "search index", "passages", "key phrases"}
    assert "you may recall" in (out / "talk/transcript.txt").read_text()
    assert bytes_in([out]) < 2e6

    restored = stages_run(wikiscribe(*arguments, "--set", "restore=true").stderr)
    assert not [stage for stage in restored if "decod" in stage or stage == "crawl"]
    assert all((out / "talk" / name).exists() for name in LARGE_RESULTS)
    assert (out / "talk/transcript.json").read_bytes() == before


def test_a_finished_lecture_needs_no_graph_and_earlier_ones_go_first(out, short_talk):
    talk = Lecture("talk", short_talk / "talk.wav", keywords="apollo muses")
    wikiscribe(*short_arguments(short_talk, out), "--set", "clean=true")
    assert not (out / "talk/model.arpa").exists()
    options = Options(out, preset="fast", settings=SETTINGS | {"clean": True})
    run = Run.of([talk, Lecture("b", talk.audio), Lecture("c", talk.audio)], options, "course")
    assert [lecture.lecture.id for lecture in run.pending] == ["b", "c"]
    priorities = {(stage.job.id, stage.priority) for stage in run.stages() if stage.name == "decode-part"}
    assert priorities == {("b", 0), ("c", -1)}
    assert "finish" not in vars(run.lectures[0])


def test_a_run_keeps_what_was_checked_and_names_a_lecture_that_left_the_course(out, short_talk, tmp_path):
    lecture = LectureFolder.open(out / "talk")
    edit(lecture, 0, "[music]")
    name_speaker(lecture, "speaker-1", "Dr Lee")
    lecture_in(out, "dropped", transcript_of("Last year's lecture."))
    (tmp_path / "Poetry.csv").write_text(f"audio,keywords\n{short_talk / 'talk.wav'},apollo muses\n")
    with ThreadPoolExecutor() as pool:  # A person goes on editing throughout the run.
        run, saves = pool.submit(wikiscribe, "course", tmp_path / "Poetry.csv", "--out", out, *QUICK), 0
        while not saves or not wait([run], 0.2).done:
            edit(lecture, 1, f"Save {(saves := saves + 1)}.")
    assert re.search("no longer in the course.*: dropped. .* wikiscribe withdraw", run.result().stderr)
    subtitles = (out / "talk/transcript.vtt").read_text()
    assert "<v Dr Lee>Dr Lee: [music]" in subtitles and f"Save {saves}." in subtitles
    assert subtitles == lecture.captions().render("vtt") and not list(out.glob("talk/*.yours*"))
    assert course_name(out) == "Poetry"


def test_a_run_that_stops_halfway_leaves_no_stamp(out, short_talk):
    wikiscribe(*short_arguments(short_talk, out))
    for keywords, pending in (("apollo muses", 0), ("zeus", 1), ("apollo muses", 1)):
        talk = Lecture("talk", short_talk / "talk.wav", keywords=keywords)
        run = Run.of([talk], Options(out, preset="fast", settings=SETTINGS), None)
        assert len(run.pending) == pending
        run.stages()


def test_a_terminal_gets_one_display_instead_of_lines(out, short_talk):
    shutil.rmtree(next(out.glob("talk/work/key-phrases-*")))
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "100"}
    command = [BIN / "wikiscribe", *map(str, short_arguments(short_talk, out)), "--set", "verbose=false"]
    with subprocess.Popen(command, stderr=theirs, stdout=subprocess.DEVNULL, env=environment) as process:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # That is how a terminal ends.
            while block := os.read(ours, 4096):
                shown += block
    assert process.returncode == 0
    assert re.search(r"0 of 1 lecture .* left.*1 of 1 lecture", shown.decode(), re.DOTALL)
    assert not re.search(r"\d\d:\d\d:\d\d talk:", shown.decode())


def test_the_cache_keeps_what_has_a_use(tmp_path):
    names = {kind: f"{kind}-{'0' * 16}.npz" for kind in ("used", "superseded", "of-lost-dump", "new", "old", "g2p")}
    for name in (*names.values(), "mine.txt", "dump"):
        (tmp_path / name).write_text("x")
        os.utime(tmp_path / name, None if name == names["new"] else (0, 0))
    for uses in ("superseded", "used"):
        note_users(tmp_path, "one", [str(tmp_path / "dump")], [names[uses]])
    note_users(tmp_path, "two", [str(tmp_path / "gone")], [names["of-lost-dump"], names["used"]])
    assert clean_cache(tmp_path) == 3
    assert [kind for kind, name in names.items() if (tmp_path / name).exists()] == ["used", "new", "g2p"]
    assert (tmp_path / "mine.txt").exists()
