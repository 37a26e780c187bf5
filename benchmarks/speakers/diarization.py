"""Speech detection and diarization: spliced panels, spliced music, real meetings, and cost."""

import multiprocessing
import random
import time
import wave
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import lectures, parser, table, timings
from benchmarks.speakers.acoustics import applause, in_a_hall
from pipeline.audio import media
from pipeline.audio.conversion import convert
from pipeline.audio.pauses import Piece, find_pieces
from pipeline.audio.speakers import diarize
from pipeline.audio.speech import Heard, detect
from pipeline.audio.turns import Turn, read_rttm, speaker_turns, speech_pieces
from pipeline.language.english.stock import stock_dictionary_path, stock_model_path
from pipeline.recognition.engine import transcribe
from pipeline.recognition.sphinx.engine import SphinxEngine
from pipeline.scoring.diarization import SpeakerErrors, speaker_errors
from pipeline.scoring.scorecard import percent

SOUNDS = ((0, 22), (22.5, 42), (42, 62))  # Music, then two noises, in music-noise-speech.flac.
PARTS = ("der", "missed", "false_alarm", "confusion", "detection_error")

Clip = tuple[np.ndarray, str]  # Samples, and their speaker if they are speech.


class Splicer:
    def __init__(self, data: Path, folder: Path) -> None:
        self.data, self.folder = data, folder
        folder.mkdir(parents=True, exist_ok=True)
        self.readers = [lecture.id for lecture in lectures(data)]

    def wav(self, name: str) -> Path:
        path = self.folder / f"{name}.wav"
        if not path.exists():
            spoken = self.data / "lectures" / name / "audio.opus"
            convert(spoken if spoken.exists() else self.data / "speakers" / f"{name}.flac", path)
        return path

    def samples(self, name: str, start: float, end: float) -> np.ndarray:
        return np.frombuffer(media.read_samples(self.wav(name), start, end), "<i2")

    def turns(self, reader: str, rng: random.Random) -> Iterator[Clip]:
        """Turns of 5 to 60 s, made of whole clips."""
        start, wanted = 0.0, rng.uniform(5, 45)
        for _, end, _ in timings(self.data, reader):
            if end - start >= wanted:
                yield self.samples(reader, start, min(end, start + 60)), reader
                start, wanted = end, rng.uniform(5, 45)

    def panel(self, voices: int, seconds: float, seed: int) -> list[Clip]:
        rng = random.Random(seed)
        supplies = {reader: self.turns(reader, rng) for reader in rng.sample(self.readers, voices)}
        clips: list[Clip] = []
        while sum(len(samples) for samples, _ in clips) < seconds * media.SAMPLE_RATE:
            unheard = [reader for reader in supplies if all(reader != clip[1] for clip in clips)]
            reader = rng.choice(unheard or [reader for reader in supplies if reader != clips[-1][1]])
            if clip := next(supplies[reader], None):
                clips.append(clip)
            else:
                supplies[reader] = self.turns(reader, rng)
        return clips

    def write(self, clips: list[Clip]) -> tuple[Path, list[Turn]]:
        path, turns, position = self.folder / "spliced.wav", [], 0.0
        with wave.open(str(path), "wb") as output:
            output.setparams((1, 2, media.SAMPLE_RATE, 0, "NONE", ""))
            for samples, speaker in clips:
                output.writeframes(samples.clip(-32768, 32767).astype("<i2").tobytes())
                turns.append(Turn(position, position := position + len(samples) / media.SAMPLE_RATE, speaker))
        return path, turns


def analyse(wav: Path, speakers: int | None = None) -> tuple[np.ndarray, list[Turn]]:
    heard = detect(wav)
    return heard, speaker_turns(diarize(wav, heard == Heard.SPEECH, speakers))


def count(turns: list[Turn]) -> int:
    return len({turn.speaker for turn in turns})


def rates(errors: list[SpeakerErrors]) -> list[str]:
    return [percent(SpeakerErrors.total(errors).rates()[part]) for part in PARTS]


def overlap(pieces: list[Piece], turns: list[Turn]) -> float:
    return sum(max(0, min(p.end, t.end) - max(p.start, t.start)) for p in pieces for t in turns)


def voices(splicer: Splicer) -> None:
    rows = []
    for reader in splicer.readers:
        heard, found = analyse(wav := splicer.wav(reader))
        simple = {(p.start, p.end) for p in find_pieces(wav, 25)}
        ours = {(p.start, p.end) for p in speech_pieces(wav, 25, heard, found)}
        rows.append((reader, count(found), f"{len(ours & simple)} of {len(simple)}"))
    table(("Recording", "Speakers found", "Pause cutter's pieces kept as they were"), rows)
    summary = []
    for size in range(2, 7):
        errors, counts = [], []
        for seed in range(3):
            wav, truth = splicer.write(splicer.panel(size, 480, 10 * size + seed))
            found = analyse(wav)[1]
            errors.append(speaker_errors(truth, found))
            counts.append(count(found))
        summary.append((f"Panels of {size}", counts, *rates(errors)))
    meetings = read_rttm(splicer.data / "speakers" / "reference.rttm")
    for label, given in ((f"AMI excerpts of {[*map(count, meetings.values())]}", False), ("Their number given", True)):
        found_in = [analyse(splicer.wav(name), count(truth) if given else None)[1] for name, truth in meetings.items()]
        summary.append((label, [*map(count, found_in)], *rates([*map(speaker_errors, meetings.values(), found_in)])))
    table(("Set", "Speakers found", *PARTS), summary)


def interrupted(splicer: Splicer, seed: int, hall: bool) -> list[Clip]:
    """One reader, with other sounds and a quiet question spliced in."""
    clips = list(splicer.turns(splicer.readers[seed], random.Random(seed)))[:9]
    question = splicer.samples(splicer.readers[seed - 1], 60, 68) / 16  # 24 dB down.
    others = [splicer.samples("music-noise-speech", *span) for span in random.Random(seed).sample(SOUNDS, 3)]
    if hall:
        clips, question = [(in_a_hall(samples, seed), name) for samples, name in clips], in_a_hall(question, seed)
        others[1:] = applause(12, 150, seed), applause(12, 6, seed)
    else:
        question += np.random.default_rng(seed).normal(0, question.std() / 3, len(question))
    for place, samples in zip((8, 4, 1), others, strict=True):
        clips.insert(place, (samples, ""))
    clips.insert(3, (question, "question"))
    return clips


def sounds(splicer: Splicer) -> None:
    engine = SphinxEngine(stock_model_path(), stock_dictionary_path(), {"maxhmmpf": 1000, "fwdflat": False})
    rows = []
    for hall in (False, True):
        errors, words, kept = [], Counter(), Counter()
        for seed in range(len(splicer.readers)):
            wav, truth = splicer.write(interrupted(splicer, seed, hall))
            heard, found = analyse(wav)
            errors.append(speaker_errors([turn for turn in truth if turn.speaker], found))
            spliced_in = [turn for turn in truth if not turn.speaker]
            cuts = {"pause cutter": find_pieces(wav, 25), "detector": speech_pieces(wav, 25, heard, found)}
            for name, cut in cuts.items():
                kept[name] += overlap(cut, [turn for turn in truth if turn.speaker == "question"]) / 8
                decoded, _ = transcribe(engine, wav, [piece for piece in cut if overlap([piece], spliced_in) > 0.1])
                middles = [(word.start + word.end) / 2 for segment in decoded.segments for word in segment.words]
                words[name] += sum(turn.start < middle < turn.end for middle in middles for turn in spliced_in)
        for name, error in (("pause cutter", ""), ("detector", rates(errors)[-1])):
            place = "Hall, with applause" if hall else "Music and noise"
            rows.append((place, name, error, words[name], percent(kept[name] / len(splicer.readers))))
    table(("Set", "Cut by", "Detection error", "Words inside other sound", "Quiet questions kept"), rows)


def _measured(wav: Path) -> tuple[float, int, list[Turn]]:
    started = time.process_time()
    found = analyse(wav)[1]
    # Not getrusage, whose peak is inherited from the parent.
    kilobytes = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return time.process_time() - started, int(kilobytes) >> 10, found


def cost(splicer: Splicer) -> None:
    rows = []
    for minutes in (6, 60):
        wav, truth = splicer.write(splicer.panel(4, 60 * minutes, 1))
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            seconds, megabytes, found = pool.apply(_measured, (wav,))
        confusion = percent(speaker_errors(truth, found).rates()["confusion"])
        rows.append(
            (minutes, f"{seconds:.1f}", f"{seconds / media.duration(wav):.4f}", megabytes, count(found), confusion)
        )
    table(("Minutes, 4 voices", "CPU s", "Per audio s", "Peak MB", "Speakers found", "Confusion"), rows)


if __name__ == "__main__":
    command = parser(__doc__)
    command.add_argument("--only", choices=("voices", "sounds", "cost"))
    arguments = command.parse_args()
    for part in (voices, sounds, cost):
        if arguments.only in (None, part.__name__):
            part(Splicer(arguments.data, arguments.out / "speakers"))
