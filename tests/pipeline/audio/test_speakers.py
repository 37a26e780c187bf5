from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter, resample_poly

from benchmarks.speakers.acoustics import applause, in_a_hall
from pipeline.audio.gmm import Gmm, merge_test
from pipeline.audio.speakers import diarize
from pipeline.audio.speech import FrameLabel, detect, has_much_other_sound
from pipeline.audio.turns import (
    Turn,
    read_frame_labels,
    read_rttm,
    speaker_turns,
    speech_pieces,
    to_rttm,
    write_frame_labels,
)
from pipeline.audio.viterbi import runs_of, segment
from pipeline.errors import InputError
from pipeline.scoring.diarization import speaker_errors
from tests.helpers import RATE, chords, sample_samples, write_wav


def speech(start, end):
    return sample_samples()[start * RATE : end * RATE].astype(float)


def other_voice(start, end):
    """A shorter vocal tract, through another microphone."""
    return lfilter([1, -0.7], [1], resample_poly(speech(start, end), 3, 4))


def analysed(tmp_path, *parts, speakers=None):
    samples = np.concatenate(parts)
    wav = write_wav(
        tmp_path / "a.wav", (samples + np.random.default_rng(0).normal(0, 8, len(samples))).clip(-32768, 32767)
    )
    heard = detect(wav)
    turns = speaker_turns(diarize(wav, heard == FrameLabel.SPEECH, speakers))
    return heard, turns, speech_pieces(wav, 25, heard, turns)


def decoded_seconds(pieces, start, end):
    return sum(max(0, min(piece.end, end) - max(piece.start, start)) for piece in pieces)


@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(1, 3))
def test_viterbi_matches_exhaustive_search(seed, first, second):
    scores = np.random.default_rng(seed).normal(size=(8, 2))
    allowed = [
        p
        for p in map(np.array, product((0, 1), repeat=8))
        if all(b - a >= (first, second)[k] for a, b, k in runs_of(p))
    ]
    assert segment(scores, [first, second]).tolist() == max(allowed, key=lambda p: scores[range(8), p].sum()).tolist()


def test_the_merge_test_tells_one_source_from_two():
    rng = np.random.default_rng(0)
    centres = rng.normal(0, 2, (8, 5))
    one, same, other = (centres[rng.integers(0, 8, 1500)] + rng.normal(shift, 1, (1500, 5)) for shift in (0, 0, 6))
    gains = [merge_test(Gmm.fit(one, 3), one, Gmm.fit(frames, 3), frames)[0] for frames in (same, other)]
    assert gains[0] > 0 > gains[1]


def test_music_is_dropped_and_a_quiet_question_is_kept(tmp_path):
    heard, _, pieces = analysed(
        tmp_path, speech(0, 30), chords(20), speech(30, 50), np.zeros(3 * RATE), speech(60, 67) / 20, speech(70, 90)
    )
    assert (heard[3100:4900] == FrameLabel.SOUND).mean() > 0.95
    assert decoded_seconds(pieces, 30, 50) < 2
    assert decoded_seconds(pieces, 73, 80) > 6
    assert decoded_seconds(pieces, 0, 30) > 28
    assert not has_much_other_sound(heard)
    write_frame_labels(tmp_path / "heard", heard)
    assert read_frame_labels(tmp_path / "heard").tolist() == heard.tolist()


def test_speech_in_heavy_noise_is_still_speech(tmp_path):
    talk = speech(0, 60)
    _, _, pieces = analysed(
        tmp_path, talk + lfilter([0.3], [1, -0.9], np.random.default_rng(1).normal(0, talk.std() / 2, len(talk)))
    )
    assert decoded_seconds(pieces, 0, 60) > 52


@pytest.mark.parametrize("claps_a_second", [6, 150])
def test_applause_is_dropped_though_it_has_the_rhythm_of_speech(tmp_path, claps_a_second):
    heard, _, pieces = analysed(tmp_path, speech(0, 20), applause(12, claps_a_second), speech(20, 40))
    assert (heard[2100:3100] != FrameLabel.SPEECH).all()
    assert decoded_seconds(pieces, 20, 32) < 2


def test_echoing_speech_is_heard_again_after_long_music(tmp_path):
    heard, _, pieces = analysed(tmp_path, in_a_hall(speech(0, 15)), chords(25), in_a_hall(speech(15, 30)) / 8)
    assert has_much_other_sound(heard)
    assert decoded_seconds(pieces, 0, 15) > 14
    assert decoded_seconds(pieces, 15, 40) < 3
    assert decoded_seconds(pieces, 40, 55) > 13


def test_two_voices_are_told_apart(tmp_path):
    _, turns, pieces = analysed(tmp_path, speech(0, 25), other_voice(25, 57), speech(57, 80), other_voice(80, 112))
    truth = [Turn(0, 25, "a"), Turn(25, 49, "b"), Turn(49, 72, "a"), Turn(72, 96, "b")]
    assert {turn.speaker for turn in turns} == {piece.speaker for piece in pieces} == {"speaker-1", "speaker-2"}
    assert speaker_errors(truth, turns).rates()["confusion"] < 0.03


@pytest.mark.parametrize(("given_number", "found"), [(None, 1), (2, 2)])
def test_one_voice_is_one_speaker_unless_told_otherwise(tmp_path, given_number, found):
    assert len({turn.speaker for turn in analysed(tmp_path, speech(0, 110), speakers=given_number)[1]}) == found


@pytest.mark.parametrize(
    ("make", "most"),
    [(lambda: np.zeros(5 * RATE), 0), (lambda: np.zeros(10), 0), (lambda: chords(30), 0), (lambda: speech(1, 3), 1)],
)
def test_degenerate_recordings_give_valid_results(tmp_path, make, most):
    _, turns, pieces = analysed(tmp_path, make())
    assert len({turn.speaker for turn in turns}) <= most
    assert all(0 <= piece.start < piece.end for piece in pieces)


def test_rttm_round_trips_and_names_a_bad_line(tmp_path):
    (tmp_path / "a").write_text(";; comment\n" + to_rttm("week 1", [Turn(1.5, 4, "x")]))
    assert read_rttm(tmp_path / "a") == {"week_1": [Turn(1.5, 4, "x")]}
    (tmp_path / "a").write_text("SPEAKER a 1 nan 2 <NA> <NA> x")
    with pytest.raises(InputError, match="line 1: not RTTM"):
        read_rttm(tmp_path / "a")
