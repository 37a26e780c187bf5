from collections import defaultdict

import numpy as np
import pytest
from scipy.signal import resample_poly

from pipeline.audio.pauses import Piece
from pipeline.language.current import normalise
from pipeline.language.english.stock import stock_dictionary_path, stock_model_path
from pipeline.recognition.engine import transcribe
from pipeline.recognition.sphinx import frontend
from pipeline.recognition.sphinx.acoustic_model import stock_acoustic_model
from pipeline.recognition.sphinx.adaptation import adapted_means, transformed_means
from pipeline.recognition.sphinx.engine import SphinxEngine, Voice
from pipeline.recognition.sphinx.filtering import without_doubtful_words
from pipeline.recognition.sphinx.normalisation import read_normalisation, write_normalisation
from pipeline.recognition.sphinx.statistics import empty_statistics
from pipeline.recognition.sphinx.voices import adapted_voice, write_voices
from tests.helpers import RATE, clip, transcript_of, write_wav


def engine(voice=None):
    return SphinxEngine(stock_model_path(), stock_dictionary_path(), {"maxhmmpf": 2000}, voice, lattices=True)


def learned_voice(folder, wav, parts, heard, methods, part):
    pieces = [piece for own in parts for piece in own]
    write_normalisation(folder, wav, pieces, methods, None)
    voice = read_normalisation(folder, pieces[0].speaker, None)
    write_voices(folder, wav, parts, heard, stock_dictionary_path(), lambda _: voice)
    return adapted_voice(voice, folder, pieces[0].speaker, part)


def test_words_have_times_confidences_and_a_sound_lattice():
    samples = clip(1, 2)[0]
    piece = Piece(100, 100 + len(samples) / RATE)
    plain, through_cepstra = (engine(voice).recognise(samples.tobytes(), piece) for voice in (None, Voice()))
    assert "his body was never found" in " ".join(word.word for word in plain.words)
    assert [(w.word, w.start) for w in through_cepstra.words] == [(w.word, w.start) for w in plain.words]
    assert all(piece.start <= w.start < w.end <= piece.end and 0 <= w.confidence <= 1 for w in plain.words)
    mass = defaultdict(float)
    for arc in plain.arcs:
        for frame in range(arc.start, arc.end):
            mass[frame] += arc.posterior
    assert list(mass.values()) == pytest.approx([1] * len(mass), abs=0.05)


@pytest.mark.parametrize("samples", [b"", bytes(200), bytes(32_000)])
@pytest.mark.parametrize("voice", [None, Voice()])
def test_tiny_and_silent_pieces_give_nothing(samples, voice):
    assert engine(voice).recognise(samples, Piece(0, 1)).words == []


def test_adaptation_recovers_a_known_transform():
    rng, means = np.random.default_rng(0), stock_acoustic_model().means
    truth = means @ (np.eye(13) + rng.normal(0, 0.05, (13, 13))) + rng.normal(0, 2, 13)
    statistics = empty_statistics()
    statistics[..., ::2, 0] = 200  # Half the Gaussians are never seen, and must move all the same.
    statistics[..., 1:] = statistics[..., :1] * truth
    np.testing.assert_allclose(transformed_means(stock_acoustic_model(), statistics), truth, atol=0.1)


def test_no_evidence_leaves_the_model_alone():
    np.testing.assert_allclose(
        adapted_means(stock_acoustic_model(), empty_statistics()), stock_acoustic_model().means, atol=1e-4
    )


def test_the_same_warp_twice_warps_twice():
    samples = clip(1, 2)[0].tobytes()
    plain, first, second = (frontend.Frontend(warp).cepstra(samples) for warp in (1, 0.88, 0.88))
    assert np.array_equal(first, second)
    assert not np.allclose(first, plain)


def test_adapting_to_an_unusual_voice_removes_errors(tmp_path):
    clips = [clip(n, n + 1) for n in range(2, 12)]
    sounds = [resample_poly(samples.astype(float), 5, 6) for samples, _ in clips]
    times = np.cumsum([0, *map(len, sounds)]) / RATE
    pieces = [Piece(times[n], times[n + 1], "speaker-1") for n in range(len(clips))]
    wav = write_wav(tmp_path / "a.wav", np.concatenate(sounds))
    heard, _ = transcribe(engine(), wav, pieces)
    voice = learned_voice(tmp_path, wav, [pieces[:3], pieces[3:]], heard, ("cmn", "vtln", "smaplr", "map"), 0)
    said = set(normalise(" ".join(text for _, text in clips[:3])))
    before = said & {word.word for segment in heard.segments[:3] for word in segment.words}
    after = said & set(transcribe(engine(voice), wav, pieces[:3])[0].text.split())
    assert len(after) > len(before)
    assert voice.warp > 1.03
    assert read_normalisation(tmp_path, "speaker-2", None) is None


def test_words_that_do_not_fit_the_sound_are_skipped(tmp_path):
    wav = write_wav(tmp_path / "a.wav", np.zeros(20 * RATE))
    voice = learned_voice(tmp_path, wav, [[Piece(0, 20)], []], transcript_of("poem " * 400), ("vtln", "smaplr"), 1)
    assert voice.warp == 1
    np.testing.assert_allclose(voice.means, stock_acoustic_model().means, atol=1e-4)


def test_a_poor_transcript_loses_its_hesitations_and_doubtful_common_words():
    heard = transcript_of(*["so um the lycidas of a"] * 6, "uh", unsure=("um", "the", "lycidas", "of", "a"))
    assert without_doubtful_words(heard, 0.5).text == "so lycidas\n" * 6


def test_a_good_transcript_loses_only_its_hesitations():
    heard = transcript_of(*["so um the lycidas poem"] * 7, unsure=("the",))
    assert without_doubtful_words(heard, 0.5).text == "so the lycidas poem\n" * 7
