"""The built-in sample, and the commands that start from its results."""

import json
import re
import shutil
import subprocess

import pytest

from pipeline.storage.tsv import read_tsv
from pipeline.transcript import Transcript
from tests.helpers import SAMPLE_AUDIO, SAMPLE_REFERENCE, require, sentence_times, wikiscribe


def test_the_demo_ends_with_scores_files_and_a_caveat(demo):
    scores = json.loads((demo / "lycidas/scores.json").read_text())
    assert scores["wer"] < 0.25
    assert scores["rwcr"] > 0.6
    assert f"{100 * scores['wer']:.1f}" in (demo.parent / "stdout").read_text()
    assert str(demo / "lycidas") in (demo.parent / "stdout").read_text()
    assert re.search(r"decoding part.*only a sample.*--wikipedia", (demo.parent / "stderr").read_text(), re.DOTALL)


def test_wikipedia_supplied_the_names_and_their_sounds(demo):
    assert "Apollo" in [line.split("\t")[0] for line in (demo / "lycidas/articles.tsv").read_text().splitlines()[:3]]
    assert "hyacinthus" in (demo / "lycidas/transcript.txt").read_text()
    assert "\twikipedia\n" in (demo / "lycidas/lexicon.tsv").read_text()
    assert re.search(r"^Apollo\t.*\tApollo\tApollo is .*", (demo / "lycidas/phrases.tsv").read_text(), re.MULTILINE)


def test_the_index_of_work_names_the_stage_and_the_pass_of_every_artifact(demo):
    rows = read_tsv(demo / "lycidas/work/index.tsv")
    names = [row[0] for row in rows]
    assert {*names, "index.tsv"} == {path.name for path in (demo / "lycidas/work").glob("[!.]*")}
    assert [row[2:5] for row in rows if row[1] == "Decode"] == [
        ("first", "first-pass", "yes"),
        ("second", "default", "yes"),
    ]
    assert all(row[5].endswith(".") for row in rows)
    for position, row in enumerate(rows):
        assert set(row[6].split()).isdisjoint(names[position:])


def test_a_rerun_does_nothing_and_still_reports(demo):
    result = wikiscribe("--module", "tasks", "AdaptAndDecode", "--lecture", "lycidas", program="luigi", cwd=demo.parent)
    assert " ..." not in result.stderr
    assert "WER" in result.stdout


@pytest.mark.parametrize("form", ["txt", "vtt", "srt", "json"])
def test_score_gives_the_runs_figures_from_every_form(demo, form):
    scores = json.loads(wikiscribe("score", SAMPLE_REFERENCE, demo / f"lycidas/transcript.{form}", "--json").stdout)
    assert scores.items() <= {**json.loads((demo / "lycidas/scores.json").read_text())}.items()


def test_a_name_that_only_the_title_has_is_recognised_and_found(demo):
    assert "lycidas" not in (demo / "lycidas/sentences.txt").read_text()
    assert "\nlycidas\ttitle\n" in (demo / "lycidas/vocabulary.tsv").read_text()
    assert "\nlycidas\tLycidas\t" in (demo / "lycidas/terms.tsv").read_text()
    assert (demo / "lycidas/transcript.txt").read_text().startswith("today we turn to lycidas")
    hits = json.loads(wikiscribe("search", demo, "Lycidas", "--json").stdout)
    assert any(hit["lecture"] == "lycidas" and hit["start"] < 3 for hit in hits[:2])


def test_search_finds_a_name_that_is_in_no_lexicon(demo):
    assert "\nparnasus\t" not in (demo / "lycidas/vocabulary.tsv").read_text()
    assert 60 < json.loads(wikiscribe("search", demo, "Parnasus", "--json").stdout)[0]["start"] < 90
    assert "[sixteen thirty seven]" in wikiscribe("search", demo / "lycidas", "1637").stdout


def test_summaries_phrases_and_speakers(demo, tmp_path):
    assert wikiscribe("summarize", demo).stdout == (demo / "lycidas/summary.txt").read_text()
    summary = wikiscribe("summarize", demo, "--method", "centroid", "--words", 60, "--reference", SAMPLE_REFERENCE)
    assert set(summary.stdout.splitlines()) < set((demo / "lycidas/transcript.txt").read_text().splitlines())
    assert "rouge-1 0." in summary.stderr
    (tmp_path / "grades").write_text("phrase,grade\nmilton,1\n")
    assert (
        "AP 1.000"
        in wikiscribe("phrases", SAMPLE_REFERENCE, "--ranking", "f-len2", "--graded", tmp_path / "grades").stderr
    )
    # The sample is one voice, with digital silence between its sentences.
    turns = (
        f"SPEAKER x 1 {start:.2f} {end - start:.2f} <NA> <NA> voice <NA> <NA>\n" for start, end in sentence_times()
    )
    (tmp_path / "true.rttm").write_text("".join(turns))
    found = wikiscribe("speakers", SAMPLE_AUDIO, "--reference", tmp_path / "true.rttm")
    assert found.stdout.startswith("SPEAKER synthetic-voice 1 ")
    assert float(re.search(r"der ([\d.]+)%", found.stderr)[1]) < 10


def test_correct_keeps_word_times_and_saves_rules(demo, tmp_path):
    opening = "\n".join(SAMPLE_REFERENCE.read_text().splitlines()[:3])
    (tmp_path / "opening").write_text(opening)
    original = Transcript.read(demo / "lycidas/transcript.json")
    (tmp_path / "new").write_text(
        wikiscribe(
            "correct",
            demo / "lycidas/transcript.json",
            tmp_path / "opening",
            "--json",
            "--save-rules",
            tmp_path / "rules",
        ).stdout
    )
    new = Transcript.read(tmp_path / "new")
    assert new.text.split()[: len(opening.split())] == opening.split()
    assert new.segments[-1].words[-1] == original.segments[-1].words[-1]
    with (tmp_path / "rules").open("a") as rules:
        rules.write("apollo => phoebus\n")
    assert "apollo" not in wikiscribe("correct", demo / "lycidas/transcript.txt", "--rules", tmp_path / "rules").stdout


def test_sctk_scores_our_exports_as_we_do(demo, tmp_path):
    require(shutil.which("sctk"), "sctk")
    wikiscribe("export", demo, "--out", tmp_path, "--reference", SAMPLE_REFERENCE, "--terms", 100)
    scores = json.loads((demo / "lycidas/scores.json").read_text())
    for files in (
        ("reference.trn", "trn", "-h", "hypothesis.trn", "trn", "-i", "rm"),
        ("reference.stm", "stm", "-h", "hypothesis.ctm", "ctm"),
    ):
        output = subprocess.run(
            ["sctk", "sclite", "-r", *files, "-o", "rsum", "stdout"],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            check=True,
        ).stdout
        _, words, *_, errors, _ = map(int, re.findall(r"\d+", re.search(r"Sum *\|(.*?\|.*?)\|", output)[1]))
        assert errors / words == scores["wer"]
    terms = (tmp_path / "terms.txt").read_text().splitlines()
    assert len(terms) == 100
    assert "Patroclus" in terms
    assert (tmp_path / "hotwords.txt").read_text().startswith(f"{terms[0]} :2.00\n")
    assert "\npoem P OW AH M\n" in (tmp_path / "lexicon.txt").read_text()
    for_vosk = (tmp_path / "extra.dic").read_text()
    assert re.search(r"^lycidas l (aI|I) s ", for_vosk, re.MULTILINE)
    assert "\npoem " not in for_vosk


def test_an_export_replaces_its_own_files_and_none_of_the_users(demo, tmp_path):
    (tmp_path / "terms.txt").write_text("my glossary")
    assert "terms.txt was not written by" in wikiscribe("export", demo, "--out", tmp_path, fails=True).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["my glossary"]
    for count in (3, 2):
        wikiscribe("export", demo, "--out", tmp_path / "new", "--terms", count)
    assert [len(path.read_text().splitlines()) for path in tmp_path.glob("new/terms*")] == [2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("transcribe", "gone.mp3"), "gone.mp3 cannot be read"),
        (("transcribe", SAMPLE_AUDIO, "--wikipedia", "gone.xml"), "gone.xml does not exist"),
        (("transcribe", SAMPLE_AUDIO, "--notes", "gone.pdf"), "gone.pdf cannot be read"),
        (("transcribe", SAMPLE_AUDIO, "--terms", "gone.txt"), "gone.txt cannot be read"),
        (("transcribe", SAMPLE_AUDIO, "--set", "seed=1"), "Did you mean seeds"),
        (("transcribe", SAMPLE_AUDIO, "--id", "../x"), "cannot be a folder"),
        (("transcribe", SAMPLE_AUDIO, "--audio-track", "2"), "has no audio track 2"),
        (("course", "."), "holds no recordings"),
        (("search", ".", "milton"), "no search index"),
        (("serve", "."), "no finished lectures"),
        (("export", "."), "not the folder of one finished lecture"),
    ],
)
def test_mistakes_fail_early_and_leave_nothing(tmp_path, arguments, message):
    assert message in wikiscribe(*arguments, cwd=tmp_path, fails=True).stderr
    assert not list(tmp_path.iterdir())


def test_luigi_explains_an_unknown_lecture(tmp_path):
    result = wikiscribe(
        "--module", "tasks", "AdaptAndDecode", "--lecture", "x", program="luigi", cwd=tmp_path, fails=True
    )
    assert "use one of: lycidas" in result.stderr


def test_subtitles_are_readable_and_the_transcript_is_bare(demo):
    cues = (demo / "lycidas/transcript.srt").read_text().strip().split("\n\n")
    subtitles = " ".join(line for cue in cues for line in cue.splitlines()[2:])
    for text in ("Today we turn to Lycidas", "John Milton", "in 1637", "pastoral elegy", "Apollo"):
        assert text in subtitles
    assert "never found. Milton chose" in subtitles
    bare = (demo / "lycidas/transcript.txt").read_text()
    assert bare.islower()
    assert "sixteen thirty seven" in bare


def test_the_estimated_error_rate_is_reported_and_near_the_true_one(demo):
    estimate = json.loads((demo / "lycidas/lecture.json").read_text())["estimated_wer"]
    assert estimate == pytest.approx(json.loads((demo / "lycidas/scores.json").read_text())["wer"], abs=0.1)
    assert f"about {estimate:.0%}" in (demo.parent / "stdout").read_text()
    assert f"about {estimate:.0%}" in (demo / "lycidas/report.html").read_text()
