import tracemalloc

import numpy as np
import pytest
from scipy.signal import correlate, resample_poly

from pipeline.audio import media
from pipeline.audio.conversion import convert
from pipeline.audio.pauses import Piece, divide_into_parts, find_pieces, sample_by_duration, sample_by_portion
from pipeline.errors import InputError
from pipeline.formats.recording import has_video
from tests.helpers import RATE, clip, encode, read_wav, sample_samples, write_wav

CODECS = [
    ("mp3", "libmp3lame", 44_100),
    ("flac", "flac", 96_000),
    ("opus", "libopus", 48_000),
    ("webm", "libopus", 48_000),
    ("m4a", "aac", 22_050),
    ("wav", "pcm_s24le", 8000),
]


def assert_is_the_clip(path):
    convert(path, path.with_name("converted.wav"))
    ours, original = read_wav(path.with_name("converted.wav")).astype(float), clip()[0].astype(float)
    assert len(ours) == pytest.approx(len(original), abs=0.2 * RATE)
    assert np.abs(correlate(ours, original)).max() / np.linalg.norm(ours) / np.linalg.norm(original) > 0.9
    assert ours.std() == pytest.approx(original.std(), rel=0.3)


@pytest.mark.parametrize(("suffix", "codec", "rate"), CODECS)
def test_formats_and_rates(tmp_path, suffix, codec, rate):
    assert_is_the_clip(encode(tmp_path / f"café: talk 1.{suffix}", clip()[0], codec, rate))
    assert not has_video(tmp_path / f"café: talk 1.{suffix}")


@pytest.mark.parametrize("channels", [(1, 1), (1, 0), (0, 1), (1, -1), (0.004,), (0, 0, 1, 0, 0, 0)])
def test_channels_and_levels(tmp_path, channels):
    assert_is_the_clip(write_wav(tmp_path / "a.wav", np.outer(resample_poly(clip()[0], 2, 1), channels), 2 * RATE))


def test_video(tmp_path):
    assert_is_the_clip(encode(tmp_path / "a.mp4", clip()[0], "aac", video="mpeg4"))
    assert has_video(tmp_path / "a.mp4")


@pytest.mark.parametrize(("suffix", "codec", "rate"), CODECS)
def test_truncated_recordings_are_named(tmp_path, suffix, codec, rate):
    data = encode(tmp_path / f"cut.{suffix}", clip()[0], codec, rate).read_bytes()
    (tmp_path / f"cut.{suffix}").write_bytes(data[: len(data) // 2])
    with pytest.raises(InputError, match=rf"cut\.{suffix} (is truncated|cannot be read|is damaged or truncated)"):
        convert(tmp_path / f"cut.{suffix}", tmp_path / "out.wav")


def test_a_truncated_recording_can_be_allowed(tmp_path):
    path = write_wav(tmp_path / "a.wav", clip()[0])
    path.write_bytes(path.read_bytes()[: 44 + 4 * RATE])
    convert(path, tmp_path / "out.wav", allow_truncated=True)
    assert media.duration(tmp_path / "out.wav") == 2


def test_files_without_sound_are_named(tmp_path):
    (tmp_path / "text.mp3").write_text("not sound")
    silent_film = encode(tmp_path / "film.mp4", clip()[0], None, video="mpeg4")
    for path, cause in (
        (tmp_path / "text.mp3", "cannot be read"),
        (silent_film, "has no audio"),
        (tmp_path / "gone.mp3", "cannot be read"),
    ):
        with pytest.raises(InputError, match=f"{path.name} {cause}"):
            convert(path, tmp_path / "out.wav")


def test_a_long_recording_is_never_held_whole(tmp_path):
    path = write_wav(tmp_path / "a.wav", np.tile(sample_samples(), 10))
    tracemalloc.start()
    convert(path, tmp_path / "out.wav")
    pieces = find_pieces(tmp_path / "out.wav", 25)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert pieces[-1].end > 1000
    assert peak < path.stat().st_size * 0.6


@pytest.mark.parametrize("cap", [5, 25])
@pytest.mark.parametrize("length", [30 * RATE, 30 * RATE + 7])
def test_pieces_cover_all_speech_to_the_last_sample(tmp_path, cap, length):
    samples = sample_samples()[RATE : RATE + length]
    pieces = find_pieces(write_wav(tmp_path / "a.wav", samples), cap)
    covered = np.zeros(length, int)
    for piece in pieces:
        covered[round(piece.start * RATE) : round(piece.end * RATE)] += 1
    assert covered.max() == 1
    assert covered[np.abs(samples) > 500].all()
    assert max(piece.end - piece.start for piece in pieces) <= cap + 1e-6


@pytest.mark.parametrize("noise", [0, 2000])
def test_silence_and_hiss_give_no_pieces(tmp_path, noise):
    assert find_pieces(write_wav(tmp_path / "a.wav", np.random.default_rng(0).normal(0, noise, 20 * RATE)), 25) == []


@pytest.mark.parametrize(
    ("count", "portion", "expected"), [(0, 0.1, 0), (4, 0.1, 4), (40, 0.1, 9), (400, 0.25, 100), (400, 1, 400)]
)
def test_a_first_pass_hears_its_portion_but_at_least_45_seconds(count, portion, expected):
    assert len(sample_by_portion([Piece(6 * n, 6 * n + 5) for n in range(count)], portion)) == expected


def test_pieces_are_shared_evenly_and_sampled_throughout():
    pieces = [Piece(10 * n, 10 * n + 1 + n % 9) for n in range(90)]
    parts = divide_into_parts(pieces, 4)
    assert sorted((piece for part in parts for piece in part), key=lambda piece: piece.start) == pieces
    assert np.ptp([sum(piece.end - piece.start for piece in part) for part in parts]) <= 1
    sample = sample_by_duration(pieces, 100)
    assert sum(piece.end - piece.start for piece in sample) == pytest.approx(100, abs=9)
    assert sample[-1].start > 800
