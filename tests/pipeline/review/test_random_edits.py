"""Random edits, undos and reruns: no saved edit is lost, and cues never overlap."""

import random
import tempfile
from itertools import pairwise
from pathlib import Path

import pytest
import webvtt

from pipeline.correction.edits import edits_path, read_edits
from pipeline.correction.rules import Rule
from pipeline.errors import InputError
from pipeline.formats.captions.notes import without_notes
from pipeline.results.captions import UNEDITED, Captions
from pipeline.results.rendering import changing_corrections, refresh
from pipeline.review.editing import ChangedElsewhere, reverse
from pipeline.review.revising import Draft
from pipeline.transcript import Segment, Transcript, Word
from tests.editing import change, edit, files_of
from tests.helpers import lecture_in

WORDS = "so the poet wrote an elegy, for his friend. it was read aloud in Cambridge.".split()
STEPS = 40


def recognised(rng):
    """Return a transcript of 40 s with pauses, lost speech, two speakers, and words that take no time."""
    segments, time = [], rng.choice([0, 0.3])
    while time < 35:
        words = []
        for _ in range(rng.randint(1, 20)):
            start = round(time + rng.choice([0, 0, 0, 0.05, 0.6]), 2)
            time = round(start + rng.choice([0, 0.1, 0.3, 0.3, 0.5]), 2)
            words.append(Word(rng.choice(WORDS), start, time, 0.9))
        segments.append(Segment(words[0].start, time, tuple(words), rng.choice(["speaker-1"] * 3 + ["speaker-2"])))
        time += rng.choice([0, 0.2, 4])
    return Transcript.of(segments)


def random_save(rng, lecture, mark):
    """Make one change of any kind. Each word that it types is unique to it."""
    cues = lecture.captions().cues
    cue = cues[number := rng.randrange(len(cues))]
    words, typed = cue.text.split(), [f"{mark}x{n}" for n in range(rng.choice([1, 1, 3, 30]))]
    place = rng.randint(0, len(words))
    match rng.choice(["reword", "reword", "confirm", "uncheck", "split", "join", "move", "add", "delete", "speaker"]):
        case "reword":
            text = " ".join(
                [*words[:place], *typed, *rng.choice([[], ["[laughter]"]]), *words[place + rng.randint(0, 2) :]]
            )
            saved = edit(lecture, number, text, is_checked=True)
            assert " ".join(cue.text for cue in saved.cues).split() == text.split()
            return saved
        case "split":
            return change(lecture, [number], Draft(" ".join(words[:place])), Draft(" ".join(words[place:])))
        case "join":
            numbers = range(number, min(number + 2, len(cues)))
            return change(lecture, numbers, Draft(" ".join(cues[n].text for n in numbers)))
        case "move":
            return edit(lecture, number, start=max(cue.start + rng.uniform(-2, 2), 0), end=cue.end + rng.uniform(-2, 2))
        case "add":
            return change(lecture, [], Draft(typed[0], cue.end, cue.end + 0.5, cue.speaker))
        case "delete":
            return edit(lecture, number, "", is_checked=True)
        case "speaker":
            return edit(lecture, number, speaker=rng.choice(list(lecture.captions().speakers)))
        case kind:
            return edit(lecture, number, is_checked=kind == "confirm")


def seen(cue):
    return cue.start, cue.end, cue.text, cue.speaker, cue.is_checked


def assert_sound(lecture, promised):
    """It reads the lecture afresh, as another process would."""
    captions = Captions(lecture.sources(), read_edits(edits_path(lecture.path)))
    assert captions.cues == lecture.captions().cues
    assert len({cue.id for cue in captions.cues}) == len(captions.cues)
    assert all(cue.start < cue.end for cue in captions.cues)
    assert all(one.end <= other.start for one, other in pairwise(captions.cues))
    assert promised.items() <= {cue.id: seen(cue) for cue in captions.shown}.items()
    files = files_of(lecture)
    assert [cue.text for cue in webvtt.from_string(files["vtt"])] == [cue.text for cue in captions.shown]
    typed = [word for cue in captions.shown for word in without_notes(cue.text).split() if word[0].isdigit()]
    assert [word for word in files["txt"].split() if word[0].isdigit()] == typed


@pytest.mark.parametrize("seed", range(8))
def test_no_saved_edit_is_lost_and_no_cues_overlap(seed):
    rng = random.Random(seed)
    with tempfile.TemporaryDirectory() as folder:
        lecture = lecture_in(Path(folder), "one", recognised(rng))
        (lecture.path / "speakers.rttm").write_text("SPEAKER one 1 0 45 <NA> <NA> speaker-1 <NA> <NA>\n")
        refresh(lecture)
        promised, done, undone = {}, [], []  # Each step has a reversal, and what was promised before it.
        has_rerun = False
        for step in range(STEPS):
            before, kind = lecture.captions(), rng.choice(["save"] * 10 + ["undo"] * 3 + ["redo", "rerun", "rule"])
            if kind == "rerun":
                recognised(rng).write(lecture.path / UNEDITED)
                refresh(lecture)
                has_rerun = True
            elif kind == "rule":
                with changing_corrections(lecture) as edits:
                    edits.accepted = [Rule.parse(rng.choice(["the poet => Milton", "so =>", "it => the whole poem"]))]
                has_rerun = True
            elif kind == "save":
                try:
                    saved = random_save(rng, lecture, step)
                except InputError:
                    assert lecture.captions().edits == before.edits
                    continue
                done.append((saved.reversal, promised))
                replaced, stored = {cue.id for cue in saved.reversal.restore}, set(saved.reversal.remove)
                promised = {name: cue for name, cue in promised.items() if name not in replaced}
                promised |= {cue.id: seen(cue) for cue in saved.cues if cue.text and cue.id in stored}
                undone.clear()
                if not has_rerun:  # The cues that the person did not touch are as they were.
                    assert len({*map(seen, before.shown)} - {*map(seen, saved.after.shown)}) <= 2
                    assert {*map(seen, saved.after.shown)} <= {*map(seen, [*before.shown, *saved.cues])}
            elif steps := (done if kind == "undo" else undone):
                reversal, earlier = steps.pop()
                try:
                    (undone if kind == "undo" else done).append((reverse(lecture, reversal).reversal, promised))
                    promised = earlier
                except ChangedElsewhere:
                    assert has_rerun
                    done, undone = [], []
            assert_sound(lecture, promised)
            if not has_rerun:
                shown = [word for cue in lecture.captions().shown for word in without_notes(cue.text).split()]
                assert files_of(lecture)["txt"].split() == shown
