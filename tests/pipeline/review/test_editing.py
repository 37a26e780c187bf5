"""What a person's changes to cues do to a lecture's files."""

import errno
import json
import shutil
from dataclasses import replace

import pytest

from pipeline.correction.edits import edits_path
from pipeline.correction.redactions import Redaction, changing_redactions
from pipeline.correction.rules import Rule
from pipeline.errors import InputError
from pipeline.formats.captions.notes import without_notes
from pipeline.language.codes import language_of
from pipeline.language.current import using
from pipeline.lexicon.lexicon import Guesser
from pipeline.recognition.line_breaking import width
from pipeline.recognition.readable import Readable
from pipeline.results.captions import UNEDITED
from pipeline.results.folder import LectureFolder
from pipeline.results.manifest import Manifest
from pipeline.results.overview import overview
from pipeline.results.rendering import changing_corrections, refresh
from pipeline.review.aligning import LectureAligner
from pipeline.review.editing import Change, ChangedElsewhere, name_speaker, reverse, save_changes
from pipeline.review.replacing import Search, replacements
from pipeline.review.revising import Draft
from pipeline.search.course import CourseSearcher
from pipeline.storage.tsv import read_tsv
from pipeline.transcript import Segment, Transcript, Word
from tests.editing import change, check_all, edit, files_of, texts_of
from tests.helpers import SAMPLE_REFERENCE, clip, lecture_in, sentence_times, transcript_of, write_wav

SENTENCES = [
    "Today we read an elegy by John Milton, the poet.",
    "He wrote it for a friend who had drowned.",
    "Its laurel is sacred to the god Apollo.",
]


@pytest.fixture
def lecture(tmp_path):
    """Its cues are the sentences: from 0 to 5 s, to 9.5 s and to 13.5 s. They are one paragraph."""
    return lecture_in(tmp_path, "one", transcript_of(" ".join(SENTENCES)))


def spoken_at(text, start, end, speaker="speaker-1"):
    return Segment(start, end, tuple(Word.spread(text.split(), start, end, 0.9)), speaker)


def with_speech(lecture, *turns):
    rows = (f"SPEAKER one 1 {start} {end - start} <NA> <NA> speaker-1 <NA> <NA>\n" for start, end in turns)
    (lecture.path / "speakers.rttm").write_text("".join(rows))
    return lecture


def times_of(lecture):
    return [(cue.start, cue.end) for cue in lecture.captions().cues]


def blocks_of(lecture):
    return files_of(lecture)["vtt"].strip().split("\n\n")[1:]


@pytest.mark.parametrize("is_bare", [False, True], ids=["whisper", "pocketsphinx"])
def test_confirming_changes_no_file(tmp_path, is_bare):
    text = "milton wrote it in sixteen thirty seven for a friend who had drowned in the irish sea that very year"
    lecture = lecture_in(tmp_path, "one", transcript_of(text, text) if is_bare else transcript_of(*SENTENCES * 3))
    if is_bare:
        Readable({"irish sea": "Irish Sea"}, frozenset({10.0, 20.0})).write(lecture.path / "readable.json")
        refresh(lecture)
    before = files_of(lecture)
    for number, cue in enumerate(lecture.captions().cues):
        assert overview(lecture).checked < 1
        edit(lecture, number, f" {cue.text}  \n", is_checked=True)
    assert files_of(lecture) == before
    assert all(cue.is_confirmed for cue in lecture.edits().cues) and overview(lecture).checked == 1
    assert ("1637" in before["vtt"], "sixteen" in before["txt"]) == (is_bare, is_bare)


def test_an_edit_changes_no_other_cue_and_stays_in_its_paragraph(lecture):
    before = blocks_of(lecture)
    edit(lecture, 1, "He wrote it for Edward King, who had drowned in the Irish Sea.")
    assert blocks_of(lecture)[::2] == before[::2]
    assert blocks_of(lecture)[1].split("\n") == [
        "00:00:05.000 --> 00:00:09.500",
        "He wrote it for Edward King,",
        "who had drowned in the Irish Sea.",
    ]
    assert files_of(lecture)["txt"] == " ".join(texts_of(lecture)) + "\n"


def test_a_person_chooses_the_line_break_even_if_a_line_is_then_too_wide(lecture):
    edit(lecture, 0, typed := "Today\nwe read an elegy by John Milton, the old poet.")
    assert blocks_of(lecture)[0].endswith(typed)
    assert lecture.limits.faults(typed, 5) == ["wide"]


def test_a_checked_cue_can_be_unchecked_and_the_machines_text_restored(lecture):
    edit(lecture, 0, "oops", is_checked=True)
    (cue,) = lecture.edits().cues
    edit(lecture, 0, lecture.captions().machine_cues.text_in(cue.replaces))
    assert (texts_of(lecture), lecture.captions().cues[0].is_checked) == (SENTENCES, True)
    edit(lecture, 0, is_checked=False)
    assert lecture.edits().cues == []
    assert files_of(lecture)["json"] == (lecture.path / UNEDITED).read_text()


def test_splitting_and_joining_cut_at_the_words_and_leave_the_text_alone(lecture):
    before = files_of(lecture)
    change(lecture, [1], Draft("He wrote it"), Draft("for a friend who had drowned."))
    assert times_of(lecture) == [(0, 5), (5, 6.5), (6.5, 9.5), (9.5, 13.5)]
    change(lecture, [2, 3], Draft(f"for a friend who had drowned. {SENTENCES[2]}"))
    assert times_of(lecture) == [(0, 5), (5, 6.5), (6.5, 13.5)]
    assert lecture.captions().cues[2].text == f"for a friend who had drowned.\n{SENTENCES[2]}"
    assert [files_of(lecture)[kind] == before[kind] for kind in ("txt", "json", "srt")] == [True, True, False]


def test_a_cue_moves_only_as_far_as_its_neighbours_and_another_fits_in_the_gap(lecture):
    edit(lecture, 1, start=2, end=8.9)
    assert (times_of(lecture)[1], texts_of(lecture)) == ((5, 8.9), SENTENCES)
    change(lecture, [], Draft("[sighs] Alas.", 8.5, 10, "speaker-1"))
    assert times_of(lecture)[1:] == [(5, 8.9), (8.9, 9.5), (9.5, 13.5)]
    assert "drowned. Alas. Its laurel" in files_of(lecture)["txt"]
    with pytest.raises(InputError, match="must last at least"):
        edit(lecture, 2, start=9.45)
    edit(lecture, 2, "", is_checked=True)
    assert texts_of(lecture) == SENTENCES


def test_a_deleted_cue_leaves_the_files_and_stays_in_the_editor(lecture):
    edit(lecture, 1, "", is_checked=True)
    assert texts_of(lecture) == [SENTENCES[0], "", SENTENCES[2]]
    assert not any("drowned" in text for text in files_of(lecture).values())
    edit(lecture, 0, end=7)
    assert times_of(lecture)[:2] == [(0, 7), (7, 9.5)]


def test_undo_and_redo_give_back_each_state_and_never_undo_another_persons_work(lecture):
    states, saves = [files_of(lecture)], []
    for save in (
        lambda: edit(lecture, 0, "oops"),
        lambda: change(lecture, [1], Draft("He wrote it"), Draft("for King.")),
        lambda: change(lecture, [0, 1], Draft("oops, he wrote it")),
    ):
        saves.append(save())
        states.append(files_of(lecture))
    undone = []
    for save, state in zip(reversed(saves), reversed(states[:-1]), strict=True):
        undone.append(reverse(lecture, save.reversal))
        assert files_of(lecture) == state
    assert lecture.edits().cues == []
    for save, state in zip(reversed(undone), states[1:], strict=True):
        last = reverse(lecture, save.reversal)
        assert files_of(lecture) == state
    edit(lecture, 0, "Somebody else's text.")
    with pytest.raises(ChangedElsewhere):
        reverse(lecture, last.reversal)


def test_a_save_of_a_cue_that_has_changed_since_is_refused_whole(lecture):
    first, second, _ = lecture.captions().cues
    with changing_corrections(lecture) as edits:
        edits.accepted.append(Rule.parse("friend => poet"))
    with pytest.raises(ChangedElsewhere):
        save_changes(lecture, [Change({cue.id: cue.revision}, [Draft("Mine.")]) for cue in (first, second)])
    assert texts_of(lecture) == [text.replace("friend", "poet") for text in SENTENCES]


@pytest.mark.parametrize("full", ["history.tsv", "corrections", ".partial-"])
def test_a_save_on_a_full_disk_leaves_nothing(lecture, tmp_path, monkeypatch, full):
    """The disk is full at the row of the history, at the corrections, or at the first of the lecture's files."""
    edit(lecture, 0, "First.", by="ann")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    opened = type(tmp_path).open

    def open_on_full_disk(path, mode="r", *arguments, **options):
        is_there = (
            full == path.name if full == "history.tsv" else path.parent.name.startswith(full) and path.suffix != ".tsv"
        )
        if is_there and mode[0] in "wa":
            with opened(path, "ab") as file:
                file.write(b"half")
            raise OSError(errno.ENOSPC, "No space left on device")
        return opened(path, mode, *arguments, **options)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(type(tmp_path), "open", open_on_full_disk)
        edit(lecture, 1, "Second.", by="bob")
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before
    edit(lecture, 1, "Second.", by="bob")
    assert [row[1] for row in read_tsv(tmp_path / "corrections/course/history.tsv")] == ["ann", "bob"]


def test_an_edit_keeps_a_file_that_was_changed_by_hand_and_the_runs_fingerprint(lecture):
    refresh(lecture)
    replace(Manifest.read(path := lecture.path / ".written/transcripts.json"), fingerprint="of the run").write(path)
    (lecture.path / "transcript.txt").write_text("Mine.")
    edit(lecture, 0, "First.")
    assert (lecture.path / "transcript.yours.txt").read_text() == "Mine."
    assert Manifest.read(path).fingerprint == "of the run"


@pytest.mark.parametrize(
    ("typed", "spoken"),
    [
        ("[door closes] So we begin. [laughter]", "So we begin."),
        ("Surprise [laughter]!", "Surprise!"),
        ("Yes,[laughter] well. [Gelächter].", "Yes, well."),
        ("そうです[笑い]。", "そうです。"),
        ("Read a[i] from [0, 1] (as I said)", "Read a[i] from [0, 1] (as I said)"),
    ],
)
def test_sound_notes_are_told_from_notation_wherever_they_stand(typed, spoken):
    assert " ".join(without_notes(typed).split()) == spoken


def test_only_a_note_of_lost_speech_stays_in_the_readable_text(lecture):
    edit(lecture, 0, "Surprise [laughter]! We read a few [inaudible].")
    edit(lecture, 1, "[inaudible]")
    edit(lecture, 2, "[music]")
    files = files_of(lecture)
    assert files["txt"] == "Surprise! We read a few [inaudible]. [inaudible]\n"
    assert [segment["text"] for segment in json.loads(files["json"])["segments"]] == ["Surprise! We read a few."]
    assert all(note in files["srt"] for note in ("[laughter]!", "[inaudible].", "[music]"))


def test_a_name_is_shown_once_at_each_turn_even_if_nobody_else_speaks(lecture, tmp_path):
    name_speaker(lecture, "speaker-1", "Dr <Lee>")
    files = files_of(lecture)
    assert [files["txt"].count("Dr <Lee>: Today"), files["srt"].count("Lee>: Today"), files["srt"].count("Lee")] == [
        1
    ] * 3
    assert "<v Dr &lt;Lee&gt;>Dr &lt;Lee&gt;: Today" in files["vtt"]
    edit(lecture, 1, speaker=name_speaker(lecture, None, "Pat"))
    assert [line.partition(":")[0] for line in files_of(lecture)["txt"].splitlines()] == ["Dr <Lee>", "Pat", "Dr <Lee>"]
    assert CourseSearcher(tmp_path, lambda _: {}).search("drowned")[0].speaker == "Pat"
    name_speaker(lecture, "speaker-1", "")
    assert "Lee" not in files_of(lecture)["srt"]


def test_a_passage_typed_before_the_next_cue_is_spread_over_the_speech_that_has_no_words(tmp_path):
    transcript = Transcript((spoken_at("We begin.", 0, 1), spoken_at("So it ends.", 30, 31.5)))
    lecture = with_speech(lecture_in(tmp_path, "one", transcript), (0, 1), (5, 27), (30, 31.5))
    assert times_of(lecture) == [(0, 1.4), (5, 27), (30, 31.5)]
    passage = " ".join(SENTENCES * 2)
    edit(lecture, 2, f"{passage} So it ends.", is_checked=True)
    cues = lecture.captions().cues[1:]
    assert " ".join(texts_of(lecture)[1:]) == f"{passage} So it ends."
    assert (cues[0].start, cues[-2].end, cues[-1].start) == (5, 27.4, 30)
    assert all(cue.is_checked and not lecture.limits.faults(cue.text, cue.end - cue.start) for cue in cues)


def test_added_words_are_timed_from_the_sound(tmp_path, g2p_model):
    """The second sentence was left out, and the speech before it is taken to be part of the gap."""
    lines, times = SAMPLE_REFERENCE.read_text().splitlines(), sentence_times()
    transcript = Transcript(tuple(spoken_at(lines[number], *times[number]) for number in (0, 2)))
    lecture = lecture_in(tmp_path, "one", transcript, write_wav(tmp_path / "a.wav", clip(0, 3)[0]))
    number = next(number for number, cue in enumerate(lecture.captions().cues) if cue.start > times[1][1])
    saved = edit(
        lecture, number, f"{lines[1]} {texts_of(lecture)[number]}", LectureAligner(lecture, Guesser(g2p_model))
    )
    words = [word for cue in saved.cues for word in cue.words][: len(lines[1].split())]
    # Spreading would leave no pause before the next sentence, and the real one lasts over half a second.
    assert (words[0].start, words[-1].end) == pytest.approx(times[1], abs=0.2)
    assert saved.cues[0].start == words[0].start


def test_speech_with_no_text_is_a_cue_to_check_until_it_is_typed_or_dismissed(tmp_path):
    with using(language_of("zh")):
        lecture = lecture_in(tmp_path, "one", Transcript((spoken_at("今天学习。", 0, 2),)), language="zh")
    check_all(lecture)
    with_speech(lecture, (0, 2.2), (4, 6.5), (9, 11))
    assert (times_of(lecture)[1:], overview(lecture).is_checked) == ([(4, 6.5), (9, 11)], False)
    edit(lecture, 1, "也必須跟隨民意浪潮", is_checked=True)
    edit(lecture, 2, is_checked=True)
    assert (blocks_of(lecture)[1:], overview(lecture).is_checked) == (
        ["00:00:04.000 --> 00:00:06.430\n也必須跟隨民意浪潮"],
        True,
    )


def test_japanese_cues_are_narrow_and_gain_no_spaces_when_they_are_edited(tmp_path):
    phrases = (
        "主人に甘い、",
        "社会に甘い、",
        "子供にはもっと甘いと言われていた人たちが集まって新しい学校を作ることになったという話を今日はゆっくり考えてみたいと思います。",
    )
    with using(language_of("ja")):
        lecture = lecture_in(tmp_path, "one", Transcript((spoken_at(" ".join(phrases), 0, 12),)), language="ja")
    before, cues = files_of(lecture), lecture.captions().cues
    assert "".join(cue.text for cue in cues).replace("\n", "") + "\n" == before["txt"] == "".join(phrases) + "\n"
    assert len(cues) > 1 and max(width(line) for cue in cues for line in cue.text.split("\n")) <= 42
    check_all(lecture)
    assert files_of(lecture) == before
    edit(lecture, 1, cues[1].text.replace("今日", "明日"))
    text = cues[0].text.replace("\n", "")
    change(lecture, [0], Draft(text[:9]), Draft(text[9:]))
    assert files_of(lecture)["txt"] == before["txt"].replace("今日", "明日")


def test_a_stored_cue_outlives_a_run_that_divides_and_hears_the_words_otherwise(lecture):
    edit(lecture, 1, "He wrote it for King.")
    transcript_of(" ".join(SENTENCES).replace(".", "").replace("Apollo", "Zeus")).write(lecture.path / UNEDITED)
    assert (
        " ".join(texts_of(lecture)) == f"{SENTENCES[0][:-1]} He wrote it for King. Its laurel is sacred to the god Zeus"
    )
    assert (5, 9.5) in times_of(lecture)


def test_a_redaction_wins_over_an_edit_and_harms_none(lecture, tmp_path):
    edit(lecture, 1, "He wrote it for Edward King, who had drowned.")
    before = files_of(lecture)
    with changing_redactions(tmp_path) as redactions:
        redactions.append(Redaction("one", None, 7, 8))
    refresh(lecture)
    assert texts_of(lecture)[1:4] == ["He wrote it for", "[removed]", "who had drowned."]
    assert all("[removed]" in text and "King" not in text for text in files_of(lecture).values())
    assert "King" not in lecture.transcript().text
    with pytest.raises(InputError, match="Undo the redaction"):
        edit(lecture, 1, "He wrote it for King")
    with changing_redactions(tmp_path) as redactions:
        redactions.clear()
    refresh(lecture)
    assert files_of(lecture) == before


def test_the_stored_overview_serves_a_copy_and_not_other_corrections(lecture, tmp_path):
    edit(lecture, 0, is_checked=True)
    stored = json.loads((path := lecture.path / ".written/overview.json").read_text())
    assert stored["checked"] == pytest.approx(5 / 13.5)
    path.write_text(json.dumps(stored | {"checked": 0.5}))
    copy = LectureFolder.open(shutil.copytree(tmp_path, tmp_path / "copy") / "one")
    assert overview(copy).checked == 0.5
    edits_path(copy.path).write_text(edits_path(copy.path).read_text().replace('checked": true', 'checked": false'))
    assert overview(copy).checked == 0


@pytest.mark.parametrize(
    ("search", "changed"),
    [
        (Search("it", "this"), ["He wrote this for a friend who had drowned."]),
        (Search("It", "X", True, False), ["Xs laurel is sacred to the god Apollo."]),
        (Search("elegy by", r"$1 \1"), ["Today we read an $1\n\\1 John Milton, the poet."]),
        (Search("a.*", "b"), []),
        (Search("he", "she"), ["She wrote it for a friend who had drowned."]),
        (Search("He", "she", matches_case=True), ["she wrote it for a friend who had drowned."]),
        (Search("apollo", "of song"), ["Its laurel is sacred to the god of song."]),
    ],
)
def test_a_replacement_is_literal_crosses_a_line_break_and_keeps_a_sentences_capital(lecture, search, changed):
    assert [found.text for found in replacements([lecture], search)] == changed
