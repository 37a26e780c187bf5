"""Whole runs of a short talk: repeatable, resumable, and tolerant of one bad lecture."""

import csv
import json
import os
import re
import resource
import shutil
import signal
import subprocess
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler
from pathlib import Path

import numpy as np

from pipeline.correction.edits import EditedLine, editing
from pipeline.transcript import Transcript
from tests.helpers import (
    BIN,
    QUICK,
    QUICK_SETTINGS,
    RATE,
    chords,
    clip,
    free_port,
    listening,
    serving,
    short_arguments,
    stages_run,
    wikiscribe,
    write_wav,
)

RESULTS = ("transcript.json", "transcript.vtt", "articles.tsv", "lexicon.dict", "model.lm.bin", "phrases.tsv")


def assert_same_results(out, undisturbed):
    for name in RESULTS:
        assert (out / "talk" / name).read_bytes() == (undisturbed / "talk" / name).read_bytes(), name


def copy_without(short_run, out, *stages):
    """A run that still has those stages to do, and its results to write."""
    shutil.copytree(short_run, out, ignore=shutil.ignore_patterns(*(f"{s}-*" for s in stages)), dirs_exist_ok=True)
    for name in RESULTS:
        (out / "talk" / name).unlink()


def started(*arguments, **options):
    return subprocess.Popen(
        [BIN / "wikiscribe", *map(str, arguments)],
        stderr=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        text=True,
        start_new_session=True,
        **options,
    )


def test_kills_a_full_disk_one_worker_and_no_reference_change_nothing(short_talk, short_run, tmp_path):
    arguments = (*short_arguments(short_talk, tmp_path), "--workers", 1)
    for stage in ("crawl", "language model", "decoding part"):
        with started(*arguments) as process:
            assert any(stage in line for line in process.stderr)
            os.killpg(process.pid, signal.SIGKILL)
        if stage == "crawl":
            full = wikiscribe(
                *arguments, fails=True, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6))
            )
            assert "no room to write" in full.stderr
    assert "No reference" in wikiscribe(*arguments).stdout
    assert_same_results(tmp_path, short_run)
    assert not (tmp_path / "talk/scores.json").exists()
    assert not list(tmp_path.glob("talk/work/.partial/*"))


def test_only_what_was_deleted_is_remade(short_talk, short_run, tmp_path):
    shutil.copytree(short_run, tmp_path, dirs_exist_ok=True)
    arguments = (*short_arguments(short_talk, tmp_path), "--reference", short_talk / "talk.txt")
    assert stages_run(wikiscribe(*arguments).stderr) == []
    max(tmp_path.glob("talk/work/sentences-*/sentences.txt")).unlink()
    (tmp_path / "talk/transcript.vtt").unlink()
    (tmp_path / "talk/transcript.txt").write_text("my own notes")
    assert stages_run(wikiscribe(*arguments).stderr) == ["sentences"]
    assert_same_results(tmp_path, short_run)
    assert (tmp_path / "talk/transcript.txt").read_text() == "my own notes"


def test_a_native_crash_fails_one_task(short_talk, short_run, tmp_path):
    copy_without(short_run, tmp_path, "decode-part")
    with started(*short_arguments(short_talk, tmp_path), "--workers", 1) as process:
        assert any("decoding part" in line for line in process.stderr)
        for child in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split():
            with suppress(ProcessLookupError):
                os.kill(int(child), signal.SIGSEGV)
        rest = process.stderr.read()
    assert process.returncode == 1
    assert re.search(r"lectures failed:\n  talk: .* crashed or was killed", rest)
    assert len(stages_run(wikiscribe(*short_arguments(short_talk, tmp_path)).stderr)) == 1
    assert_same_results(tmp_path, short_run)


def test_workers_end_with_their_parent(short_talk, short_run, tmp_path):
    copy_without(short_run, tmp_path, "decode-part")
    for ending in (signal.SIGTERM, signal.SIGKILL):
        with started(*short_arguments(short_talk, tmp_path), "--workers", 2) as process:
            assert any("decoding part" in line for line in process.stderr)
            process.send_signal(ending)
            process.stderr.read()  # It ends only when every process that shares it has.
        assert process.returncode
        assert not list(tmp_path.glob("talk/work/decode-part-*"))


def test_two_machines_share_the_work_through_luigid(short_talk, short_run, tmp_path):
    copy_without(short_run, tmp_path, "crawl", "language-model", "decode")
    port = free_port()
    with listening(
        [BIN / "luigid", "--address", "127.0.0.1", "--port", port, "--state-path", tmp_path / "state"], port
    ) as address:
        arguments = (*short_arguments(short_talk, tmp_path), "--workers", 1, "--scheduler-url", address)
        workers = [started(*arguments) for _ in range(2)]
        done = [stages_run(worker.communicate()[1]) for worker in workers]
    assert [worker.returncode for worker in workers] == [0, 0]
    assert all(done)
    assert [*done[0], *done[1]].count("crawl") == 1
    assert_same_results(tmp_path, short_run)


def test_two_runs_can_fill_one_cache(short_talk, short_run, common, tmp_path):
    copy_without(short_run, tmp_path / "out", "crawl", "mixture", "language-model")
    lacking = shutil.ignore_patterns(".*", "whisper", "general-model-*", "similarity-*", "*.arpa")
    shutil.copytree(
        common / "cache", tmp_path / "cache", ignore=lambda folder, names: lacking(folder, names) - {".files"}
    )
    runs = [
        started(*short_arguments(short_talk, tmp_path / "out"), "--workers", 1, "--set", f"cache={tmp_path / 'cache'}")
        for _ in range(2)
    ]
    done = [stage for run in runs for stage in stages_run(run.communicate()[1])]
    assert [run.returncode for run in runs] == [0, 0]
    assert done.count("general model") == 1
    assert_same_results(tmp_path / "out", short_run)


def test_a_course_survives_a_bad_lecture_and_a_rerun_redoes_only_that(short_talk, short_run, tmp_path):
    shutil.copytree(short_run, tmp_path / "out")
    (tmp_path / "silent é.wav").write_text("not sound")
    (tmp_path / "bad.txt").write_text("[Music]")
    write_wav(tmp_path / "talk.wav", clip(5, 6)[0])
    with serving(partial(SimpleHTTPRequestHandler, directory=tmp_path)) as address:
        (tmp_path / "course.csv").write_text(
            "id;title;keywords;audio;reference\n"
            f"talk;<b>Talk</b>;apollo muses;{short_talk}/talk.wav;{short_talk}/talk.txt\n"
            f"quiet;;zzyzx;silent é.wav\nweb;Apollo;;{address}/talk.wav;bad.txt\n"
        )
        luigi = (
            "--module",
            "tasks",
            "AdaptAndDecodeCourse",
            "--course",
            "course.csv",
            "--preset",
            "fast",
            "--settings",
            json.dumps(QUICK_SETTINGS),
        )
        first = wikiscribe(*luigi, program="luigi", cwd=tmp_path, fails=True)
    assert re.search(
        r"2 of 3 lectures failed:\n  quiet: .*silent é.wav cannot be read.*\n  web: .*bad.txt holds no", first.stderr
    )
    assert "apollo" in (tmp_path / "out/web/transcript.txt").read_text()
    report = (tmp_path / "out/report.html").read_text()
    assert "&lt;b&gt;Talk" in report
    assert "bad.txt holds no" in report

    write_wav(tmp_path / "silent é.wav", np.concatenate([np.zeros(3 * RATE), chords(15)]))
    shutil.copy(short_talk / "talk.txt", tmp_path / "bad.txt")
    second = wikiscribe("course", "course.csv", *QUICK, cwd=tmp_path)
    assert re.findall(r" (talk|web): (\w+).* \.\.\.", second.stderr) == [("web", "score")]
    assert "No article matches the keywords: zzyzx" in second.stderr
    assert "taken for music or noise" in second.stderr
    assert "quiet: No speech was recognised" in second.stderr
    assert len(list(tmp_path.glob("out/web/recording-*.wav"))) == 1
    assert (tmp_path / "out/quiet/transcript.vtt").read_text() == "WEBVTT\n\n"
    with (tmp_path / "out/scores.csv").open(encoding="utf-8-sig") as table:
        assert [row["lecture"] for row in csv.DictReader(table)] == ["talk", "web", "(all)"]
    assert {
        hit["lecture"] for hit in json.loads(wikiscribe("search", tmp_path / "out", "apollo", "--json").stdout)
    } == {"talk", "web"}


def test_compare_tabulates_five_systems_and_notes_bring_their_words(tmp_path):
    samples, said = clip(6, 7)
    write_wav(tmp_path / "talk.wav", samples)
    (tmp_path / "talk.txt").write_text(said)
    (tmp_path / "notes.md").write_text("# Laurels\nApollo pursued the nymph Daphne.\n* Arethusa and Mincius")
    (tmp_path / "earlier.txt").write_text("Okay, so you may remember that, right?")
    (tmp_path / "mine.txt").write_text("lycidas /ˈlɪsɪdəs/")
    extras = (
        "--notes",
        tmp_path / "notes.md",
        "--style",
        tmp_path / "earlier.txt",
        "--pronunciations",
        tmp_path / "mine.txt",
    )
    options = ("--preset", "best", "--compare", "--reference", tmp_path / "talk.txt", "--set", "decode_parts=1")
    result = wikiscribe(*short_arguments(tmp_path, tmp_path), *extras, *options)
    scores = json.loads((tmp_path / "talk/scores.json").read_text())
    assert (
        list(scores["systems"])
        == re.findall(r"^(\w+) +\d", result.stdout, re.MULTILINE)
        == ["stock", "general", "naive", "similarity", "best"]
    )
    assert scores["rwcr"] > scores["systems"]["stock"]["rwcr"]
    assert scores["common_perplexity"] < scores["systems"]["stock"]["common_perplexity"]
    mixture = json.loads((tmp_path / "talk/mixture.json").read_text())
    assert (mixture["fitted_to"], {"notes", "style"} <= mixture["weights"].keys()) == ("first pass", True)
    assert "\nmincius\tnotes\n" in (tmp_path / "talk/vocabulary.tsv").read_text()
    assert "\nlycidas\tL IH S IH D AH S\tuser\n" in (tmp_path / "talk/lexicon.tsv").read_text()


def test_corrections_reach_the_files_and_the_index_and_only_an_opening_reaches_the_model(
    short_talk, short_run, tmp_path
):
    shutil.copytree(short_run, tmp_path, dirs_exist_ok=True)
    last = Transcript.read(tmp_path / "talk/transcript.json").segments[-1]
    with editing(tmp_path / "corrections/talk.json") as edits:
        edits.lines.append(EditedLine(last.start, last.end, last.text, "He calls on Arethusa."))
    stored = (tmp_path / "corrections/talk.json").read_bytes()
    opening = (short_talk / "talk.txt").read_text().splitlines()[0]
    (tmp_path / "opening.txt").write_text(opening)
    (tmp_path / "rules.txt").write_text("remember => recall")
    options = ("--corrected", tmp_path / "opening.txt", "--rules", tmp_path / "rules.txt")
    wikiscribe(*short_arguments(short_talk, tmp_path), *options)
    text = (tmp_path / "talk/transcript.txt").read_text()
    assert text.startswith(opening)
    assert "you may recall" in text
    assert text.endswith("He calls on Arethusa.\n")
    assert "Arethusa" not in (tmp_path / "talk/transcript-before-edits.json").read_text()
    assert "\narethusa\t" not in (tmp_path / "talk/vocabulary.tsv").read_text()
    assert "corrected" in json.loads((tmp_path / "talk/mixture.json").read_text())["weights"]
    assert json.loads(wikiscribe("search", tmp_path, "calls on arethusa", "--json").stdout)[0]["by_words"] > 0.9
    assert (tmp_path / "corrections/talk.json").read_bytes() == stored
