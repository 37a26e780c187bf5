"""Recordings as capture systems leave them: late, with dropouts, joined, with wrong headers and spare tracks."""

import struct
from fractions import Fraction

import av
import numpy as np
import pytest
from scipy.signal import correlate

from pipeline.audio.conversion import convert
from pipeline.errors import InputError
from pipeline.formats.recording import checked_tracks
from tests.helpers import RATE, chords, clip, encode, read_wav, write_wav

CONTAINERS = [("mp4", "aac"), ("mkv", "aac"), ("webm", "libopus"), ("ts", "aac"), ("flv", "aac")]


def speech():
    return clip(0, 1)[0]


def other_speech():
    return clip(2, 3)[0]


def film(path, codec, *tracks, clock_start=0, seconds=24):
    """Each track is a language and (time, samples) pairs. The pictures run throughout."""
    with av.open(str(path), "w") as output:
        pictures = output.add_stream("libvpx" if path.suffix == ".webm" else "libx264", 2, width=64, height=48)
        sounds = [output.add_stream(codec, RATE, layout="mono") for _ in tracks]
        for sound, (language, _) in zip(sounds, tracks, strict=True):
            sound.metadata["language"] = language
        output.start_encoding()
        packets = []
        for number in range(2 * seconds):
            frame = av.VideoFrame.from_ndarray(np.zeros((48, 64, 3), np.uint8))
            frame.pts, frame.time_base = number + 2 * clock_start, Fraction(1, 2)
            packets += pictures.encode(frame)
        packets += pictures.encode(None)
        for sound, (_, stretches) in zip(sounds, tracks, strict=True):
            size = sound.codec_context.frame_size
            for time, samples in stretches:
                for first in range(0, len(samples) - size, size):
                    frame = av.AudioFrame.from_ndarray(
                        samples[None, first : first + size].astype(np.int16), "s16", "mono"
                    )
                    frame.sample_rate, frame.time_base = RATE, Fraction(1, RATE)
                    frame.pts = round((time + clock_start) * RATE) + first
                    packets += sound.encode(frame)
            packets += sound.encode(None)
        output.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))
    return path


def converted(path, **options):
    notes = convert(path, path.with_name("converted.wav"), **options)
    return read_wav(path.with_name("converted.wav")).astype(float), " ".join(notes)


def time_of(samples, sound):
    """Where `samples` are in `sound`, which must hold them clearly."""
    samples = samples[: 3 * RATE].astype(float)
    first = int(correlate(sound, samples, "valid").argmax())
    assert np.corrcoef(sound[first : first + len(samples)], samples)[0, 1] > 0.8
    return pytest.approx(first / RATE, abs=0.14)


@pytest.mark.parametrize(("suffix", "codec"), CONTAINERS)
def test_a_late_start_and_a_dropout_keep_the_players_times(tmp_path, suffix, codec):
    stretches = [(5, speech()[: 4 * RATE]), (13, other_speech()[: 4 * RATE])]
    sound, notes = converted(film(tmp_path / f"a.{suffix}", codec, ("eng", stretches)))
    assert (time_of(speech(), sound), time_of(other_speech(), sound)) == (5, 13)
    assert "no sound for 4." in notes


def test_a_broadcast_clock_counts_from_its_first_picture(tmp_path):
    sound, notes = converted(film(tmp_path / "a.ts", "aac", ("eng", [(2, speech())]), clock_start=50_000))
    assert (time_of(speech(), sound), notes) == (2, "")


@pytest.mark.parametrize("suffix", ["mkv", "flv"])
def test_a_film_that_is_cut_short_is_refused(tmp_path, suffix):
    path = film(tmp_path / f"a.{suffix}", "aac", ("eng", [(5, clip()[0])]))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="is truncated: it declares"):
        converted(path)


@pytest.mark.parametrize(
    ("suffix", "codec"),
    [
        ("mp3", "libmp3lame"),
        ("wav", "pcm_s16le"),
        ("flac", "flac"),
        ("opus", "libopus"),
        ("webm", "libopus"),
        ("m4a", "aac"),
        ("aac", "aac"),
        ("ts", "aac"),
    ],
)
def test_joined_files_are_read_to_the_end(tmp_path, suffix, codec):
    first = encode(tmp_path / f"1.{suffix}", speech(), codec).read_bytes()
    second = encode(tmp_path / f"2.{suffix}", other_speech(), codec).read_bytes()
    (tmp_path / f"both.{suffix}").write_bytes(first + second)
    sound, _ = converted(tmp_path / f"both.{suffix}")
    assert len(sound) / RATE == pytest.approx((len(speech()) + len(other_speech())) / RATE, abs=0.4)
    time_of(other_speech(), sound[len(speech()) - RATE :])


@pytest.mark.parametrize("stated", [0, 2 * RATE, 0xFFFFFFFF, 0x7FFFF000])
def test_a_wav_is_read_whole_whatever_its_unfinished_header_says(tmp_path, stated):
    data = bytearray(write_wav(tmp_path / "a.wav", speech()).read_bytes())
    struct.pack_into("<I", data, 4, min(stated + 36, 0xFFFFFFFF))
    struct.pack_into("<I", data, 40, stated)
    (tmp_path / "a.wav").write_bytes(data)
    sound, notes = converted(tmp_path / "a.wav")
    assert len(sound) == len(speech())
    assert ("longer than its header" in notes) == (stated < len(data))


def test_so_is_an_aiff(tmp_path):
    data = bytearray(encode(tmp_path / "a.aiff", speech(), "pcm_s16be").read_bytes())
    struct.pack_into(">I", data, data.index(b"SSND") + 4, 8 + 2 * RATE)
    (tmp_path / "a.aiff").write_bytes(data)
    sound, _ = converted(tmp_path / "a.aiff")
    assert (len(sound), time_of(speech()[RATE:], sound)) == (len(speech()), 1)


def test_tags_after_the_sound_are_not_sound(tmp_path):
    data = write_wav(tmp_path / "a.wav", speech()).read_bytes()
    (tmp_path / "a.wav").write_bytes(data + b"id3 " + struct.pack("<I", 40_000) + bytes(range(200)) * 200)
    sound, notes = converted(tmp_path / "a.wav")
    assert (len(sound), notes) == (len(speech()), "")


def rf64(stated, samples):
    sizes = b"ds64" + struct.pack("<IQQQI", 28, stated + 72, stated, stated // 2, 0)
    form = b"fmt " + struct.pack("<IHHIIHH", 16, 1, 1, RATE, 2 * RATE, 2, 16)
    return b"RF64\xff\xff\xff\xffWAVE" + sizes + form + b"data\xff\xff\xff\xff" + samples.tobytes()


def test_an_rf64_is_judged_by_its_long_size(tmp_path):
    (tmp_path / "a.wav").write_bytes(rf64(2 * len(speech()), speech()))
    assert len(converted(tmp_path / "a.wav")[0]) == len(speech())
    (tmp_path / "a.wav").write_bytes(rf64(4 * len(speech()), speech()))
    with pytest.raises(InputError, match="is truncated"):
        converted(tmp_path / "a.wav")
    assert "truncated" in converted(tmp_path / "a.wav", allow_truncated=True)[1]


def test_a_recording_past_the_limit_is_refused_from_its_header(tmp_path):
    data = bytearray(encode(tmp_path / "a.flac", speech(), "flac").read_bytes())
    struct.pack_into(">I", data, 22, 25 * 3600 * RATE)
    (tmp_path / "a.flac").write_bytes(data)
    with pytest.raises(InputError, match="longer than 24 hours"):
        checked_tracks(tmp_path / "a.flac")


@pytest.mark.parametrize(
    ("language", "first"), [("und", lambda: np.zeros(6 * RATE)), ("eng", lambda: chords(6)), ("deu", other_speech)]
)
def test_the_track_with_english_speech_is_used(tmp_path, language, first):
    path = film(tmp_path / "a.mkv", "aac", (language, [(0, first())]), ("eng", [(0, speech())]), seconds=8)
    sound, notes = converted(path)
    assert time_of(speech(), sound) == 0
    assert "track 2 of 2 (eng)" in notes


def test_a_track_can_be_chosen(tmp_path):
    path = film(tmp_path / "a.mkv", "aac", ("deu", [(0, other_speech())]), ("eng", [(0, speech())]), seconds=8)
    sound, notes = converted(path, track=1)
    assert time_of(other_speech(), sound) == 0
    assert "tagged as 'deu'" in notes
    with pytest.raises(InputError, match=r"no audio track 3.*from 1 to 2"):
        converted(path, track=3)


@pytest.mark.parametrize("beside", ["music", "hum", "hiss"])
@pytest.mark.parametrize(("channels", "own"), [(2, 1), (6, 3), (8, 7)])
def test_only_the_channel_with_the_speech_is_used(tmp_path, beside, channels, own):
    times = np.arange(len(speech()))
    other = {
        "music": lambda: 3 * chords(9)[times],
        "hum": lambda: 9000 * np.sign(np.sin(times * 2 * np.pi * 50 / RATE)),
        "hiss": lambda: np.random.default_rng(0).normal(0, 5000, len(times)),
    }[beside]()
    samples = np.zeros((len(times), channels))
    samples[:, 0], samples[:, own] = other.clip(-30_000, 30_000), speech() / 4
    sound, notes = converted(write_wav(tmp_path / "a.wav", samples))
    assert np.corrcoef(sound, speech())[0, 1] > 0.99
    assert f"channel {own + 1} of {channels}" in notes


def test_a_question_on_the_other_channel_is_kept(tmp_path):
    lecturer, question = clip()[0], speech()[: 3 * RATE]
    samples = np.zeros((len(lecturer) + len(question), 2))
    samples[: len(lecturer), 0], samples[len(lecturer) :, 1] = lecturer, question / 3
    sound, notes = converted(write_wav(tmp_path / "a.wav", samples))
    assert (time_of(question, sound), notes) == (len(lecturer) / RATE, "")
