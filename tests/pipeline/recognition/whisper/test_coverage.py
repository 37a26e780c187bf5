"""The first pass loses no speech, invents none, and keeps its words out of pauses."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.audio.pauses import Piece, active_frames, find_pieces, recording_levels
from pipeline.language.current import normalise
from pipeline.recognition.whisper import coverage
from pipeline.recognition.whisper.encodings import encoding_path
from pipeline.recognition.whisper.first_pass import FirstPass
from pipeline.recognition.whisper.model import AlignedWord, DecodingMode, Whisper
from pipeline.recognition.whisper.windows import WINDOW_SECONDS, Window, windows
from pipeline.transcript import Word
from tests.helpers import RATE, chords, clip, write_wav


def aligned(text, *frames):
    return [AlignedWord(word, a, b, b, -0.1) for word, (a, b) in zip(text.split(), pairwise(frames), strict=True)]


def voiced(length, *stretches):
    frames = np.zeros(length, bool)
    for start, end in stretches:
        frames[start:end] = True
    return frames


@pytest.mark.parametrize(
    ("words", "speech", "gap"),
    [
        (aligned("so we begin", 0, 20, 40, 90), [(0, 90)], None),
        (aligned("so we begin", 0, 20, 40, 90), [(0, 90), (200, 600)], (90, 1000)),
        (aligned("so we begin", 0, 900, 920, 970), [(0, 970)], (0, 900)),
        (aligned("so we begin", 0, 20, 140, 320), [(0, 320)], (20, 320)),  # Two words share a lost sentence.
        (aligned("so we begin", 0, 120, 140, 300), [(0, 300)], None),  # Two hesitations, apart.
        (aligned("so we begin", 0, 900, 920, 970), [(880, 970)], None),  # A long pause is no loss.
        (aligned("1,987,654", 0, 400), [(0, 400)], None),  # A number takes long to say.
        ([], [(100, 400)], (0, 1000)),
    ],
)
def test_speech_with_no_text_is_noticed(words, speech, gap):
    assert coverage.largest_uncovered_span(words, voiced(1000, *speech)) == gap


def test_repetition_is_a_loop_only_if_there_is_no_time_for_it():
    text = "the plant was a temporary exhibit " * 8
    assert not coverage.is_loop(aligned(text, *range(0, 49 * 35, 35)))
    assert coverage.is_loop(aligned(text, *(min(frame, 400) for frame in range(0, 49 * 35, 35))))


def test_a_syllable_that_repeats_inside_one_word_is_a_loop():
    assert coverage.is_loop(aligned("and so we stay" + "ing" * 35, 0, 30, 60, 90, 130))
    assert not coverage.is_loop(aligned("and so we internationalised", 0, 30, 60, 90, 100))


def test_a_few_seconds_cannot_hold_a_long_sentence():
    text = "we are not going to turn it off"
    assert coverage.is_crammed(aligned(text, 0, 20, 20, 22, 24, 24, 30, 40, 60))
    assert not coverage.is_crammed(aligned(text, *range(0, 9 * 18, 18)))


def test_a_word_gives_up_the_pause_and_the_breath_before_it_and_the_pause_after_its_stop():
    words = [AlignedWord("The", 0, 346, 346, 0), AlignedWord("exhibit.", 346, 400, 600, 0)]
    found = coverage.to_timed_words(words, voiced(700, (299, 313), (319, 405), (590, 700)))
    assert [(word.start, word.end) for word in found] == [(3.19, 3.46), (3.46, 4.05)]


@given(st.lists(st.tuples(st.integers(0, 4000), st.integers(20, 2500), st.sampled_from("aab")), max_size=15), st.data())
def test_windows_hold_every_piece_once(entries, data):
    pieces, time = [], 0
    for gap, length, speaker in entries:
        pieces.append(Piece((time + gap) / 100, (time := time + gap + length) / 100, speaker))
    pauses = data.draw(st.lists(st.tuples(st.integers(0, time), st.integers(1, 90)), max_size=30))
    found = windows(pieces, ~voiced(time, *((start, start + length) for start, length in pauses)))
    kept = [piece for window in found for piece in window.pieces]
    assert all(before.end <= after.start for before, after in pairwise(kept))
    for piece in pieces:
        heard = sum(max(min(k.end, piece.end) - max(k.start, piece.start), 0) for k in kept)
        assert heard == pytest.approx(piece.end - piece.start)
    for window in found:
        assert window.seconds <= WINDOW_SECONDS


def test_windows_are_filled_and_end_in_the_longest_pause():
    pieces = [Piece(0, 18, "a"), Piece(18, 36, "b"), Piece(36, 54, "a")]
    found = windows(pieces, voiced(5400, (0, 2500), (2530, 2700), (2800, 5400)))
    assert [(window.start, window.end) for window in found] == [(0, 27.5), (27.5, 54)]


def test_a_word_in_a_spliced_window_gets_the_recordings_time():
    window = Window((Piece(10, 14), Piece(60, 65)))
    assert window.in_recording(Word("a", 4.5, 5, 1)) == Word("a", 60.5, 61, 1)
    assert window.in_recording(Word("a", 3.6, 4.1, 1)) == Word("a", 13.6, 14, 1)


def first_pass(whisper, samples, folder):
    wav = write_wav(folder / "talk.wav", samples)
    found = windows(find_pieces(wav, 25), active_frames(recording_levels(wav)))
    return FirstPass(whisper, wav, None).transcribe(found, folder, "windows")


class Skipping(Whisper):
    """The real model, but it leaves words out of the first window that it hears, however often it is asked."""

    skipped, first = slice(0), None

    def decode(self, windows, mode=DecodingMode.USUAL):
        texts = super().decode(windows, mode)
        self.first = windows[0] if self.first is None else self.first
        if windows[0] is self.first:
            del texts[0][self.skipped]
        return texts


@pytest.mark.parametrize("skipped", [slice(15, None), slice(0, 15), slice(15, 29)], ids=["end", "start", "middle"])
def test_what_whisper_skips_is_decoded_again(tiny, tmp_path, skipped):
    skipping = Skipping(str(tiny))
    skipping.skipped = skipped
    samples, text = clip(0, 3)
    heard = first_pass(skipping, samples, tmp_path)
    assert abs(len(normalise(heard.text)) - len(normalise(text))) <= 3
    for phrase in ("John Milton", "never found", "Virgil"):
        assert phrase in " ".join(heard.text.split())
    assert all(encoding_path(tmp_path, segment.start).exists() for segment in heard.segments)
    assert all(before.end <= after.start for before, after in pairwise(heard.segments))


def test_the_gaps_of_several_windows_cost_one_more_encoding(tiny, tmp_path):
    class SkippingInEach(Whisper):
        encodings = 0

        def encode(self, samples):
            self.encodings += 1
            return super().encode(samples)

        def decode(self, windows, mode=DecodingMode.USUAL):
            texts = super().decode(windows, mode)
            return [text[:-9] for text in texts] if len(windows) > 1 else texts

    whisper, (samples, text) = SkippingInEach(str(tiny)), clip(0, 3)
    heard = first_pass(whisper, np.concatenate([samples, np.zeros(2 * RATE), samples]), tmp_path)
    assert abs(len(normalise(heard.text)) - 2 * len(normalise(text))) <= 3
    assert (len(heard.segments), whisper.encodings) == (2, 3)


def test_a_sentence_that_is_said_four_times_is_written_four_times(whisper, tmp_path):
    heard = first_pass(whisper, np.concatenate([*[clip(1, 2)[0]] * 4, clip(4, 5)[0]]), tmp_path)
    assert " ".join(normalise(heard.text)).count("his body was never found") == 4
    assert "ivy" in heard.text.lower()


def test_no_word_reaches_into_a_pause(whisper, tmp_path):
    first, second, silence = clip(1, 2)[0], clip(4, 5)[0], np.zeros(3 * RATE)
    samples = np.concatenate([silence, first, silence[:RATE], second])
    words = [word for segment in first_pass(whisper, samples, tmp_path).segments for word in segment.words]
    assert len(words) > 20
    for word in words:
        edges = (samples[round(time * RATE) - 1600 : round(time * RATE) + 1600] for time in (word.start, word.end))
        assert all(np.abs(edge).max() > 150 for edge in edges), word
        assert word.end - word.start < 1


def test_music_that_whisper_calls_silent_is_not_searched_for_words(whisper, tmp_path):
    assert len(first_pass(whisper, chords(20), tmp_path).text.split()) <= 2
