"""The user's captions, placed on the sample's sound by the real aligner."""

import pytest

from pipeline.audio.pauses import find_pieces
from pipeline.correction.edits import EditedLine, apply_edits
from pipeline.errors import InputError
from pipeline.lexicon.lexicon import Guesser
from pipeline.recognition.captions.placing import place
from pipeline.recognition.captions.windows import as_windows, back_into
from pipeline.recognition.subtitles import cues
from pipeline.transcript import Transcript
from tests.helpers import SAMPLE_REFERENCE, clip, sentence_times, srt, write_wav

LINES = SAMPLE_REFERENCE.read_text().splitlines()
TIMES = sentence_times()[:4]


@pytest.fixture
def placed(tmp_path, g2p_model):
    wav = write_wav(tmp_path / "a.wav", clip(0, 4)[0])

    def run(text):
        (tmp_path / "captions").write_text(text)
        return place(tmp_path / "captions", wav, find_pieces(wav, 25), Guesser(g2p_model))

    return run


def assert_on_time(transcript):
    words = [word for line in transcript.segments for word in line.words]
    assert [word.word for word in words] == " ".join(LINES[:4]).split()
    firsts = [len(" ".join(LINES[:number]).split()) for number in range(4)]
    assert [words[first].start for first in firsts] == pytest.approx([start for start, _ in TIMES], abs=0.3)
    assert 0.8 < next(word.end - word.start for word in words if word.word == "1637") < 1.6


def test_cues_keep_their_times_and_their_words_get_theirs(placed):
    given = [(start, end + 1.25) for start, end in TIMES]  # Each stays until after the next has come.
    transcript, notes = placed(srt(given, [f"Ann Lee: {line}" for line in LINES[:4]]))
    assert_on_time(transcript)
    assert [time for cue in cues(transcript) for time in (cue.start, cue.end)] == pytest.approx(sum(given, ()))
    assert ({line.speaker for line in transcript.segments}, notes) == ({"Ann Lee"}, [])
    assert back_into(transcript, as_windows(transcript)) == transcript
    first, second = transcript.segments[:2]
    edited = Transcript.of(apply_edits(transcript, [EditedLine(first.start, first.end, first.text, "Hello.")], []))
    assert [cue.lines for cue in cues(edited)][:2] == [("Hello.",), cues(transcript)[1].lines]
    assert edited.segments[1] == second


def test_plain_text_is_found_in_the_sound(placed):
    transcript, _ = placed(" ".join(LINES[:4]))
    assert_on_time(transcript)
    assert max(cue.end - cue.start for cue in cues(transcript)) < 8


def test_captions_whose_times_are_off_are_timed_afresh(placed):
    transcript, notes = placed(srt([(start + 40, end + 40) for start, end in TIMES], LINES[:4]))
    assert_on_time(transcript)
    assert "timed afresh" in notes[0]


@pytest.mark.parametrize("text", [srt(TIMES, LINES[8:12]), " ".join(LINES[8:14])], ids=["timed", "plain"])
def test_captions_of_another_recording_are_refused(placed, text):
    with pytest.raises(InputError, match="captions does not seem to be of this recording"):
        placed(text)
