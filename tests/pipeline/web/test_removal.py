"""Redacting a stretch, and that no site holds removed material after any series of commands."""

import io
import json
import os
import random
import shutil
import sys
import zipfile
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import av
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.correction.redactions import (
    MARKER,
    Redaction,
    Stretch,
    changing_redactions,
    is_word_redacted,
    merge_stretches,
    stretches_of,
)
from pipeline.correction.taught import TAUGHT
from pipeline.digest.course import lecture_digest, write_digest
from pipeline.formats.captions.caption import timing
from pipeline.formats.captions.splicing import SYNTAXES
from pipeline.recognition.lattice import Arc
from pipeline.results.manifest import Manifest
from pipeline.results.ownership import content_checksum
from pipeline.results.redacting import redacted_subtitles, with_redaction_markers, without_redacted
from pipeline.slides.slide import Slide, write_slides
from pipeline.storage.files import file_digest
from pipeline.web.server import create_app
from tests.helpers import RATE, lecture_in, main, require, transcript_of
from wikiscribe import search

# Each line takes three seconds. The second is the student's, and a slide and a tone go with it.
LINES = (
    "Tides follow the moon, Ann says.",
    "Zorblat has a quazimund, poor Zorblat.",
    "Tides also follow the bright sun.",
)
PRIVATE = b"zorblat", b"quazimund", b"grimbleton", b"snorfwick", b"private picture"
REMARK = "--from", "0:03", "--to", "6"


def recording(path, seconds=9):
    """A grey picture with two frames a second, and a steady tone."""
    with av.open(str(path), "w") as output:
        picture = output.add_stream("libx264", 2, width=64, height=48)
        sound = output.add_stream("aac", RATE, layout="mono")
        frame = av.VideoFrame.from_ndarray(np.full((48, 64, 3), 128 + len(path.name), np.uint8))
        for frame.pts in range(2 * seconds):
            output.mux(picture.encode(frame))
        tone = (8000 * np.sin(np.arange(seconds * RATE) / 5)).astype(np.int16)
        samples = av.AudioFrame.from_ndarray(tone[None], "s16", "mono")
        samples.sample_rate = RATE
        output.mux([*picture.encode(None), *sound.encode(samples), *sound.encode(None)])
    return path


def finished(out, name, lines, **about):
    media = recording(out.parent / f"{name}.mp4")
    about |= {"recording": file_digest(media, out), "duration": 9.0, "has_video": True}
    return lecture_in(out, name, transcript_of(*lines), media, **about)


@pytest.fixture
def out(tmp_path):
    out = tmp_path / "Oceans"
    finished(out, "withdrawable", ["Plimbert keeps the laurel."])
    lecture = finished(out, "tides", LINES, arcs=[Arc(450, 500, "snorfwick", "", 0.4)])
    texts = "Moon", "Grades of Grimbleton", "Sun"
    write_slides(
        lecture.path / "slides.json", [Slide(3 * n, 3 * n + 3, t, t, f"slides/00{n}.jpg") for n, t in enumerate(texts)]
    )
    (lecture.path / "slides").mkdir()
    for number, content in enumerate((b"first", b"private picture", b"last")):
        (lecture.path / f"slides/00{number}.jpg").write_bytes(content)
    write_digest(lecture.path, lecture_digest(lecture), {})
    (lecture.path / "report.html").write_text(" ".join(LINES))
    (lecture.path / "changes.tsv").write_text(
        "start\tend\told\tnew\tarticle\tprobability\n0.0\t0.5\tTights\tTides\tx\t0.9\n3.0\t3.5\tsore\tZorblat\tx\t0.9\n"
    )
    marks = {name: content_checksum(lecture.path / name) for name in contents(lecture.path)}
    Manifest("run", {"report.html": marks.pop("report.html")}).write(lecture.path / ".written/report.json")
    Manifest("run", marks).write(lecture.path / ".written/transcripts.json")
    return out


def contents(folder):
    """Every file's bytes, with those of a Word document unpacked."""

    def unpacked(path):
        if path.suffix != ".docx":
            return path.read_bytes()
        with zipfile.ZipFile(path) as archive:
            return b"".join(map(archive.read, archive.namelist()))

    return {path.relative_to(folder).as_posix(): unpacked(path) for path in folder.rglob("*") if path.is_file()}


def holding(files, words):
    return sorted(name for name, data in files.items() if any(word in name.encode() + data.lower() for word in words))


def is_silent_and_black(media, start, end):
    """Whether the sound and the picture are gone between two times. The two must agree."""
    source = media if isinstance(media, Path) else io.BytesIO(media)
    with av.open(source) as container:
        frames = [frame for frame in container.decode() if start + 0.2 < frame.time < end - 0.2]
    sound = {not frame.to_ndarray().round(3).any() for frame in frames if isinstance(frame, av.AudioFrame)}
    picture = {frame.to_ndarray(format="gray").max() < 20 for frame in frames if isinstance(frame, av.VideoFrame)}
    (answer,) = sound | picture
    return answer


def run(*arguments):
    return main(list(map(str, arguments)))


def test_a_redaction_reaches_all_that_students_can_and_undoing_it_restores_all(out, tmp_path):
    site, original = tmp_path / "site", (tmp_path / "tides.mp4").read_bytes()
    assert run("publish", out, site) == run("export", out, "--format", "docx") == run("export", out / "tides") == 0
    before = {place: contents(place) for place in (site, out / "tides", out / "export")}
    assert all(holding(before[site], [word]) for word in PRIVATE)
    client = create_app(out, dict).test_client()

    assert run("redact", out, "tides", *REMARK) == 0
    for_staff = (".written/", "work/", "search.sqlite", "transcript-before-edits.json")
    assert not holding(contents(site) | contents(out / "export"), PRIVATE)
    assert not [name for name in holding(contents(out / "tides"), PRIVATE) if not name.startswith(for_staff)]
    pages = [
        "/",
        *(f"/lectures/tides{page}" for page in ("", *(f"/transcript.{kind}" for kind in ("txt", "vtt", "json")))),
    ]
    assert not holding({page: client.get(page).data for page in pages}, PRIVATE)
    assert client.get("/lectures/tides/slides/001.jpg").status_code == 404
    assert not [hit for word in PRIVATE[:4] for hit in search(out, word.decode()) if hit.by_words or not hit.is_guess]
    assert [hit.start for hit in search(out, "bright sun")] == [8.0]
    for name in ("index.html", "transcript.txt", "transcript.vtt", "transcript.srt", "transcript.docx"):
        assert all(text.encode() in contents(site / "lectures/tides")[name] for text in (MARKER, "moon", "bright")), (
            name
        )
    served = [client.get(f"/lectures/tides/{kind}").data for kind in ("media", "sound")]
    for media in (*site.glob("lectures/tides/media-*.mp4"), *served):
        assert [is_silent_and_black(media, start, start + 3) for start in (0, 3, 6)] == [False, True, False]
    assert len(list(site.glob("lectures/tides/media-*.mp4"))) == 1
    assert (tmp_path / "tides.mp4").read_bytes() == original

    assert run("redact", out, "tides", *REMARK, "--undo") == 0
    for place, files in before.items():
        now = contents(place)
        assert not [name for name, data in files.items() if now[name] != data and ".written/" not in name], place


def test_a_redaction_to_the_end_leaves_no_last_frame(out, tmp_path, capsys):
    assert run("publish", out, tmp_path / "site") == run("redact", out, "tides", "--from", "6", "--to", "9") == 0
    assert "Removed 6 words: Tides also follow the bright sun." in capsys.readouterr().out
    (media,) = tmp_path.glob("site/lectures/tides/media-*")
    assert [is_silent_and_black(media, *span) for span in ((3, 6), (6, 99))] == [False, True]
    assert run("redact", out, "tides", "--from", "6", "--to", "9", "--undo") == 0
    assert not stretches_of(out / "tides")


def test_undoing_one_of_two_redactions_gives_the_files_of_the_other_alone(out):
    def files():
        return {name: data for name, data in contents(out / "tides").items() if not name.startswith((".", "work/"))}

    assert run("redact", out, "tides", "--from", "0", "--to", "3") == 0
    expected = files()
    assert run("redact", out, "tides", *REMARK) == run("redact", out, "tides", *REMARK, "--undo") == 0
    assert files() == expected


def test_undoing_restores_the_list_of_changes_even_if_a_term_was_taught_meanwhile(out):
    assert run("redact", out, "tides", *REMARK) == 0
    with (out / "tides/changes.tsv").open("a") as table:
        table.write(f"6.00\t6.50\tTights\tTides\t{TAUGHT}\t\n")
    assert run("redact", out, "tides", *REMARK, "--undo") == 0
    assert "sore\tZorblat" in (out / "tides/changes.tsv").read_text()


def test_exports_lose_a_redacted_stretch_even_after_a_kill_or_an_edit_by_hand(out, tmp_path):
    folder = tmp_path / "public"
    for suffix in ("vtt", "txt"):
        assert run("export", out, "--format", suffix, "--out", folder) == 0
    for name in ("tides.vtt", "tides.yours.txt", ".partial-0123.txt"):
        (folder / name).write_text("Zorblat, by hand")
    with changing_redactions(out) as redactions:  # This is all that a command did before it was killed.
        redactions.append(Redaction("tides", None, 3, 6))
    assert run("publish", out, tmp_path / "site", "--no-media") == 0
    assert not holding(contents(folder), PRIVATE)
    assert MARKER in (folder / "tides.vtt").read_text()
    assert contents(out / "corrections/course/kept-from-exports").keys() == {"tides.vtt", "tides.yours.txt"}
    shutil.rmtree(out / "withdrawable")
    assert run("withdraw", out, "withdrawable") == 0
    assert not holding(contents(folder), [b"plimbert"])


def test_the_server_does_not_play_another_recording_that_has_taken_a_lectures_name(out, tmp_path):
    client = create_app(out, dict, read_only=True).test_client()
    assert client.get("/lectures/tides/media").status_code == 200
    (tmp_path / "withdrawable.mp4").replace(tmp_path / "tides.mp4")
    assert [client.get(f"/lectures/tides/{kind}").status_code for kind in ("media", "sound")] == [404, 404]


def test_a_removed_name_is_no_key_phrase_just_because_another_word_contains_it(tmp_path):
    lecture = lecture_in(tmp_path, "talk", transcript_of("Ann is ill, sadly, today, again.", "Planning the U.S. trip."))
    (tmp_path / "talk/phrases.tsv").write_text("phrase\nAnn\nU.S. trip\n")
    with changing_redactions(tmp_path) as redactions:
        redactions.append(Redaction("talk", None, 0, 3))
    assert lecture.top_phrases(6, lecture.captions()) == ["U.S. trip"]


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (("--from", "6", "--to", "3"), "must end after it starts"),
        (("--from", "1:00", "--to", "1:05"), "ends at 0:09"),
        (("--from", "1", "--to", "2", "--undo"), "Nothing in that stretch"),
    ],
)
def test_a_stretch_that_cannot_be_meant_is_refused(tmp_path, capsys, times, cause):
    lecture = lecture_in(tmp_path, "tides", transcript_of(*LINES), duration=9)
    assert run("redact", tmp_path, "tides", *times) == 1
    assert cause in capsys.readouterr().err
    assert not stretches_of(lecture.path)


def killed(arguments, changes):
    """Run a command in a child that dies, with no cleaning up, at one of its changes to files. Tell whether it died."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] != 0
    left = [changes]

    def count(event, _):
        left[0] -= event in ("os.rename", "os.remove", "os.rmdir")
        if left[0] < 0:
            os._exit(9)

    try:
        sys.addaudithook(count)
        run(*arguments)
    finally:
        os._exit(0)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("seed", range(int(os.environ.get("WIKISCRIBE_TEST_SEEDS", 2))))
def test_no_byte_of_a_site_holds_removed_material_after_any_commands(out, tmp_path, seed):
    require(hasattr(os, "fork"), "Linux")
    chance, sites = random.Random(seed), [tmp_path / "site", tmp_path / "mirror"]
    commands = [
        *[("publish", out, sites[0]), ("withdraw", out, "withdrawable"), ("redact", out, "tides", *REMARK)] * 2,
        ("publish", out, sites[1], "--no-media"),
        ("withdraw", out, "withdrawable", "--undo"),
        ("redact", out, "tides", *REMARK, "--undo"),
    ]
    run("publish", out, sites[0])
    deaths = searches = 0
    for step in range(6):
        for page in sites[0].glob("lectures/*/index.html") if chance.random() < 0.3 else ():
            shutil.copyfile(page, page.with_name("index.html.bak"))
            page.write_text(page.read_text() + "<p>Added by hand.</p>")
        deaths += killed(chance.choice(commands), chance.randrange(2, 60))
        command = commands[1 + seed % 2] if not step else chance.choice(commands)
        if run(*command):
            assert command[-1] == "--undo"  # There was nothing to undo.
            continue
        listed = out / "corrections/course/withdrawn.json"
        is_withdrawn, is_redacted = (
            listed.exists() and json.loads(listed.read_text())["lectures"],
            stretches_of(out / "tides"),
        )
        removed = [*(PRIVATE if is_redacted else ()), *((b"plimbert", b"withdrawable") if is_withdrawn else ())]
        for site in sites:
            assert not holding(contents(site), removed), (step, command)
            assert not list(site.rglob(".partial-*"))
            assert all(is_silent_and_black(media, 3, 6) for media in site.rglob("tides/media-*") if is_redacted)
        assert b"bright" in (sites[0] / "lectures/tides/transcript.vtt").read_bytes()
        searches += bool(removed)
    assert deaths and searches


STRETCHES = st.lists(st.tuples(st.integers(0, 90), st.integers(1, 40)), max_size=4).map(
    lambda pairs: merge_stretches(Stretch(start / 10, (start + length) / 10) for start, length in pairs)
)
NUMBERED = transcript_of(*(" ".join(f"w{6 * line + n}" for n in range(6)) for line in range(3))).segments


@given(STRETCHES, st.sampled_from(["vtt", "srt"]), st.sampled_from(["\n", "\r\n"]))
def test_exactly_the_words_in_the_stretches_leave_lines_and_given_subtitles(stretches, suffix, newline):
    mark = SYNTAXES[suffix].DECIMAL_MARK
    blocks = [
        f"{n}\n00:00:0{line.start:.0f}{mark}000 --> 00:00:0{line.end:.0f}{mark}000\n<i>{line.text}</i>\n".replace(
            "\n", newline
        )
        for n, line in enumerate(NUMBERED, 1)
    ]
    source = f"WEBVTT{newline * 2}" * (suffix == "vtt") + newline.join(blocks)
    kept = [word.word for line in NUMBERED for word in line.words if not is_word_redacted(stretches, word)]
    assert [word.word for line in without_redacted(NUMBERED, stretches) for word in line.words] == kept
    result = redacted_subtitles(source, suffix, stretches, NUMBERED)
    cues = SYNTAXES[suffix].parse(result)
    assert [cue.text.split() for cue in cues] == [
        line.text.split() for line in with_redaction_markers(NUMBERED, stretches)
    ]
    assert all(one.start < one.end <= other.start for one, other in pairwise(cues))
    for line, block in zip(NUMBERED, blocks, strict=True):
        if not any(stretch.start < line.end and line.start < stretch.end for stretch in stretches):
            assert block.partition(newline)[2] in result


def given_vtt(*cues):
    blocks = (f"{timing(start, end, '.')}\n{text}\n" for start, end, text in cues)
    return "\n".join(["WEBVTT\n", "NOTE w0 is\na name\n", *blocks])


def test_rolling_captions_do_not_repeat_redacted_words_after_the_stretch():
    first, second, third = (line.text for line in NUMBERED)
    source = given_vtt((0, 3, first), (3, 3.01, first), (3.01, 6, f"{first}\n{second}"), (6, 9, f"{second}\n{third}"))
    shown = [NUMBERED[0], replace(NUMBERED[1], start=3.01), NUMBERED[2]]
    result = redacted_subtitles(source, "vtt", [Stretch(0, 3)], shown)
    assert [cue.text for cue in SYNTAXES["vtt"].parse(result)] == [MARKER, second, f"{second}\n{third}"]
    assert "w0" not in result


def test_a_caption_that_is_shown_later_than_it_is_spoken_loses_its_redacted_words():
    late = [replace(line, start=line.start + 2, end=line.end + 2) for line in NUMBERED]
    source = given_vtt(*((line.start, line.end, line.text) for line in late))
    result = redacted_subtitles(source, "vtt", [Stretch(3, 4)], late)
    words = [word for cue in SYNTAXES["vtt"].parse(result) for word in cue.text.split() if word != MARKER]
    assert sorted(words) == sorted(f"w{number}" for number in range(18) if number not in (6, 7))
