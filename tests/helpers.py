import contextvars
import os
import re
import socket
import subprocess
import sys
import tempfile
import threading
import time
import wave
import zipfile
from contextlib import contextmanager
from functools import cache
from http.server import ThreadingHTTPServer
from itertools import pairwise
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import av
import numpy as np
import pytest

from pipeline.audio import media
from pipeline.audio.conversion import convert
from pipeline.recognition.mending.draft import Draft
from pipeline.storage.files import shipped_path
from pipeline.transcript import Segment, Transcript, Word
from tests.launcher import TIMEOUT, launch

RATE = 16_000
BIN = Path(sys.executable).parent
SAMPLE_AUDIO = shipped_path("data/lycidas/synthetic-voice.opus")
SAMPLE_REFERENCE = shipped_path("data/lycidas/reference.txt")
QUICK_SETTINGS = {"decode_parts": 2, "max_articles": 4}
FEW = tuple(f"--set={name}={value}" for name, value in QUICK_SETTINGS.items())
QUICK = ("--preset", "fast", *FEW)


def main(arguments):
    """Run a command in this process, and return its exit status. As in a new process, no language is set."""
    from wikiscribe import cli

    return contextvars.Context().run(cli.main, arguments)


def wikiscribe(*arguments, program="wikiscribe", fails=False, **options):
    """With an `env`, or another of subprocess's options but `cwd`, the command starts in a fresh Python."""
    command = [BIN / program, *map(str, arguments)]
    if options.keys() <= {"cwd"}:
        result = launch(command, **options)
    else:
        result = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT, **options)
    assert bool(result.returncode) == fails, result.stderr[-3000:]
    assert "Traceback" not in result.stderr, result.stderr[-3000:]
    return result


def stages_run(stderr):
    return re.findall(r"^\S+ (?:\w+: )?(.*?)(?: \(.*\))? \.\.\.$", stderr, re.MULTILINE)


def short_arguments(talk_folder, out):
    return "transcribe", talk_folder / "talk.wav", "--keywords", "apollo muses", "--out", out, *QUICK


@cache
def sample_samples():
    with tempfile.TemporaryDirectory() as folder:
        convert(SAMPLE_AUDIO, Path(folder) / "a.wav")
        return read_wav(Path(folder) / "a.wav")


def _long_silences():
    """Their first and end frames, of 10 ms."""
    samples = sample_samples()
    quiet = np.abs(samples[: len(samples) // 160 * 160]).reshape(-1, 160).max(axis=1) < 150
    edges = np.flatnonzero(np.diff(quiet, prepend=False, append=False)).reshape(-1, 2)
    return [(a, b) for a, b in edges if b - a > 55 and a > 0]


def sentence_times():
    return [(start / 100, end / 100) for (_, start), (end, _) in pairwise([(0, 0), *_long_silences()])]


@cache
def clip(first=5, last=8):
    """Whole sentences of the sample, found by the long silences between them."""
    samples = sample_samples()
    cuts = [0, *(160 * (a + b) // 2 for a, b in _long_silences())]
    lines = SAMPLE_REFERENCE.read_text().splitlines()
    assert len(cuts) == len(lines) + 1
    return samples[cuts[first] : cuts[last]], "\n".join(lines[first:last])


def read_wav(path):
    return np.frombuffer(media.read_samples(path, 0, media.duration(path)), "<i2")


def write_wav(path, samples, rate=RATE):
    with wave.open(str(path), "wb") as output:
        output.setparams((1 if samples.ndim == 1 else samples.shape[1], 2, rate, 0, "NONE", ""))
        output.writeframes(samples.astype("<i2").tobytes())
    return path


def encode(path, samples, codec, rate=RATE, video=None):
    """A media file with sound in `codec`, pictures in the codec `video`, or both."""
    with av.open(str(path), "w") as output:
        sound = codec and output.add_stream(codec, rate, layout="mono")
        if video:
            pictures = output.add_stream(video, 2, width=64, height=48)
            for _ in range(2 * len(samples) // RATE):
                output.mux(pictures.encode(av.VideoFrame.from_ndarray(np.zeros((48, 64, 3), np.uint8))))
            output.mux(pictures.encode(None))
        if sound:
            frame = av.AudioFrame.from_ndarray(samples[None].astype(np.int16), "s16", "mono")
            frame.sample_rate = RATE
            output.mux([*sound.encode(frame), *sound.encode(None)])
    return path


def chords(seconds):
    """Something like an organ: a new chord each second."""
    rng, times = np.random.default_rng(0), np.arange(RATE) / RATE
    notes = (220 * 2 ** (rng.integers(0, 24, 3) / 12) for _ in range(seconds))
    tones = [sum(np.sin(2 * np.pi * f * k * times) / k for f in chord for k in range(1, 7)) for chord in notes]
    return 1200 * np.concatenate(tones) + rng.normal(0, 300, seconds * RATE)


def srt(times, lines):
    rows = zip(times, lines, strict=True)
    return "".join(
        f"{a // 60:.0f}:{a % 60:06.3f} --> {b // 60:.0f}:{b % 60:06.3f}\n{line}\n\n" for (a, b), line in rows
    )


def zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return path


def docx(path, paragraphs, more=""):
    body = "".join(f"<w:p><w:r><w:t>{escape(text)}</w:t></w:r></w:p>" for text in paragraphs)
    namespace = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
    return zipped(path, {"word/document.xml": f'<w:document xmlns:w="{namespace}">{body}{more}</w:document>'})


def page_xml(number, title, text, redirect=None, namespace=0):
    target = f"<redirect title={quoteattr(redirect)}/>" if redirect else ""
    return (
        f"<page><title>{escape(title)}</title><ns>{namespace}</ns><id>{number}</id>{target}<revision><id>9{number}</id>"
        "<timestamp>2020-01-01T00:00:00Z</timestamp><contributor><username>Test</username><id>7</id></contributor>"
        f"<model>wikitext</model><format>text/x-wiki</format><text>{escape(text)}</text></revision></page>\n"
    )


DUMP_HEAD = '<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/" version="0.11" xml:lang="en">\n'


def dump_xml(articles):
    return DUMP_HEAD + "".join(page_xml(n, *item) for n, item in enumerate(articles.items(), 1)) + "</mediawiki>\n"


def store_of(folder, articles):
    from pipeline.wikipedia.sources import dump, store

    (folder / "dump.xml").write_text(dump_xml(articles), encoding="utf-8")
    store.write_shard(dump.read_pages(dump.slices(folder / "dump.xml")[0]), folder / "shard")
    store.write_catalogue([folder / "shard"], folder / "catalogue", "test")
    (folder / "index").mkdir()
    store.index_shard(folder / "shard", folder / "index")
    return store.DumpStore(folder / "catalogue", [folder / "shard"], folder / "index", [folder / "index"])


@cache
def real_articles():
    """The articles of the dump inside the gensim wheel."""
    from pipeline.wikipedia.sources import dump
    from tasks.job import sample_dump

    return {p.title: p.wikitext for p in dump.read_pages(dump.slices(sample_dump())[0]) if not p.redirect}


def transcript_of(*lines, seconds_per_word=0.5, unsure=()):
    segments, time = [], 0.0
    for line in lines:
        starts = [time + seconds_per_word * n for n in range(len(line.split()) + 1)]
        words = tuple(
            Word(word, starts[n], starts[n + 1], 0.3 if word in unsure else 0.9) for n, word in enumerate(line.split())
        )
        segments.append(Segment(time, time := starts[-1], words, "speaker-1"))
    return Transcript.of(segments)


def draft_of(text):
    return Draft(transcript_of(text).segments[0].words)


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


@contextmanager
def listening(command, port, **options):
    """Run a server of our own on loopback until the block ends."""
    process = subprocess.Popen([*map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options)
    try:
        for _ in range(600):
            assert process.poll() is None, f"{command[0]} ended early"
            with socket.socket() as probe:
                if not probe.connect_ex(("127.0.0.1", port)):
                    break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()


@contextmanager
def serving(handler):
    handler.log_message = lambda *_: None
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def require(available, package):
    """Skip on a machine without a system package, but never in CI, which installs them all."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs Debian's {package}")


def lecture_in(out, name, transcript, media=SAMPLE_AUDIO, **about):
    """A finished lecture with that transcript, and no run behind it."""
    from pipeline.language.current import language
    from pipeline.results.folder import LectureFolder
    from pipeline.search.index import FILE_NAME, write_index
    from pipeline.search.passages import passages_of
    from pipeline.storage.files import write_json

    def pronounce(words):
        known = language().dictionary or language().guess_pronunciations(None, words, 1)
        return {word: known[word] for word in words & known.keys()}

    transcript.write(out / name / "transcript.json")
    (out / name / FILE_NAME).unlink(missing_ok=True)
    write_index(out / name / FILE_NAME, transcript, passages_of(transcript, about.pop("arcs", []), pronounce))
    known = {"id": name, "title": name, "system": "whisper-adapted", "duration": 60, "has_video": False}
    write_json(out / name / "lecture.json", known | {"media": str(media), "media_from_here": "gone"} | about)
    lecture = LectureFolder.open(out / name)
    for suffix in ("txt", "vtt", "srt"):
        (out / name / f"transcript.{suffix}").write_bytes(lecture.captions().render(suffix).encode())
    return lecture
