"""Measure speech detection and diarization on spliced panels, spliced music and real meetings, and their cost."""

import multiprocessing
import random
import time
import wave
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import numpy.typing as npt

from benchmarks.common import lectures, parser, print_table, timings
from benchmarks.speakers.acoustics import Samples, applause, in_a_hall
from pipeline.audio import media
from pipeline.audio.conversion import convert
from pipeline.audio.pauses import Piece, find_pieces
from pipeline.audio.speakers import diarize
from pipeline.audio.speech import FrameLabel, detect
from pipeline.audio.turns import Turn, read_rttm, speaker_turns, speech_pieces
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.language.english.stock import stock_dictionary_path, stock_model_path
from pipeline.recognition.engine import transcribe
from pipeline.recognition.sphinx.engine import SphinxEngine
from pipeline.scoring.diarization import SpeakerErrors, speaker_errors
from pipeline.scoring.scorecard import percent

# The start and end, in seconds, of the music and of each of the two noises in music-noise-speech.flac.
SOUNDS = ((0, 22), (22.5, 42), (42, 62))
ERROR_RATES = ("der", "missed", "false_alarm", "confusion", "detection_error")

Clip = tuple[Samples, str]  # Some audio, and its speaker, or "" if it is not speech.


class Splicer:
    """Makes recordings whose speaker turns are known, by joining clips of the read lectures."""

    def __init__(self, data: Path, folder: Path) -> None:
        self.data = data
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)
        self.readers = [lecture.id for lecture in lectures(data)]

    def wav(self, name: str) -> Path:
        """Return a WAV file of a read lecture or of a recording in speakers/, which is converted on first use."""
        path = self.folder / f"{name}.wav"
        if not path.exists():
            spoken = self.data / "lectures" / name / "audio.opus"
            convert(spoken if spoken.exists() else self.data / "speakers" / f"{name}.flac", path)
        return path

    def samples(self, name: str, start: float, end: float) -> Samples:
        return np.frombuffer(media.read_samples(self.wav(name), start, end), "<i2")

    def turns(self, reader: str, rng: random.Random) -> Iterator[Clip]:
        """Yield a reader's lecture as turns of 5 to 60 seconds, cut at the ends of the reference's segments."""
        start, turn_seconds = 0.0, rng.uniform(5, 45)
        for _, end, _ in timings(self.data, reader):
            if end - start >= turn_seconds:
                yield self.samples(reader, start, min(end, start + 60)), reader
                start, turn_seconds = end, rng.uniform(5, 45)

    def panel(self, voices: int, seconds: float, seed: int) -> list[Clip]:
        """Return a discussion among `voices` readers, who each speak once and then take turns at random."""
        rng = random.Random(seed)
        turns_by_reader = {reader: self.turns(reader, rng) for reader in rng.sample(self.readers, voices)}
        clips: list[Clip] = []
        while sum(len(samples) for samples, _ in clips) < seconds * media.SAMPLE_RATE:
            yet_to_speak = [reader for reader in turns_by_reader if all(reader != clip[1] for clip in clips)]
            reader = rng.choice(yet_to_speak or [reader for reader in turns_by_reader if reader != clips[-1][1]])
            if clip := next(turns_by_reader[reader], None):
                clips.append(clip)
            else:
                turns_by_reader[reader] = self.turns(reader, rng)
        return clips

    def write(self, clips: list[Clip]) -> tuple[Path, list[Turn]]:
        """Join clips into one WAV file, and return it with its true turns."""
        path = self.folder / "spliced.wav"
        turns = []
        start = 0.0
        with wave.open(str(path), "wb") as output:
            output.setparams((1, 2, media.SAMPLE_RATE, 0, "NONE", ""))
            for samples, speaker in clips:
                output.writeframes(samples.clip(-32768, 32767).astype("<i2").tobytes())
                end = start + len(samples) / media.SAMPLE_RATE
                turns.append(Turn(start, end, speaker))
                start = end
        return path, turns


def analyse(wav: Path, speakers: int | None = None) -> tuple[npt.NDArray[np.integer], list[Turn]]:
    """Return each frame's label from the speech detector, and the turns that diarization finds."""
    frame_labels = detect(wav)
    return frame_labels, speaker_turns(diarize(wav, frame_labels == FrameLabel.SPEECH, speakers))


def speaker_count(turns: list[Turn]) -> int:
    return len({turn.speaker for turn in turns})


def rates(errors: list[SpeakerErrors]) -> list[str]:
    return [percent(SpeakerErrors.total(errors).rates()[name]) for name in ERROR_RATES]


def overlap_seconds(pieces: list[Piece], turns: list[Turn]) -> float:
    """Return the seconds that some pieces and some turns have in common."""
    return sum(max(0, min(piece.end, turn.end) - max(piece.start, turn.start)) for piece in pieces for turn in turns)


def voices(splicer: Splicer) -> None:
    """Print how well speakers are told apart in single readers, in spliced panels and in real meetings."""
    rows = []
    for reader in splicer.readers:
        wav = splicer.wav(reader)
        frame_labels, found_turns = analyse(wav)
        by_pauses = {(piece.start, piece.end) for piece in find_pieces(wav, 25)}
        by_detector = {(piece.start, piece.end) for piece in speech_pieces(wav, 25, frame_labels, found_turns)}
        rows.append((reader, speaker_count(found_turns), f"{len(by_detector & by_pauses)} of {len(by_pauses)}"))
    print_table(("Recording", "Speakers found", "Pause cutter's pieces kept as they were"), rows)
    summary = []
    for size in range(2, 7):
        errors, counts = [], []
        for seed in range(3):
            wav, true_turns = splicer.write(splicer.panel(size, 480, 10 * size + seed))
            found_turns = analyse(wav)[1]
            errors.append(speaker_errors(true_turns, found_turns))
            counts.append(speaker_count(found_turns))
        summary.append((f"Panels of {size}", counts, *rates(errors)))
    meetings = read_rttm(splicer.data / "speakers" / "reference.rttm")
    true_counts = list(map(speaker_count, meetings.values()))
    for label, is_count_given in ((f"AMI excerpts of {true_counts}", False), ("Their number given", True)):
        turns_by_meeting = [
            analyse(splicer.wav(name), speaker_count(true_turns) if is_count_given else None)[1]
            for name, true_turns in meetings.items()
        ]
        summary.append(
            (
                label,
                [*map(speaker_count, turns_by_meeting)],
                *rates([*map(speaker_errors, meetings.values(), turns_by_meeting)]),
            )
        )
    print_table(("Set", "Speakers found", *ERROR_RATES), summary)


def interrupted(splicer: Splicer, seed: int, hall: bool) -> list[Clip]:
    """Return one reader's turns, with other sounds and a quiet question spliced in."""
    clips = list(splicer.turns(splicer.readers[seed], random.Random(seed)))[:9]
    question = splicer.samples(splicer.readers[seed - 1], 60, 68) / 16  # This makes it 24 dB quieter.
    others = [splicer.samples("music-noise-speech", *span) for span in random.Random(seed).sample(SOUNDS, 3)]
    if hall:
        clips, question = [(in_a_hall(samples, seed), name) for samples, name in clips], in_a_hall(question, seed)
        others[1:] = applause(12, 150, seed), applause(12, 6, seed)
    else:
        question = question + np.random.default_rng(seed).normal(0, question.std() / 3, len(question))
    for place, samples in zip((8, 4, 1), others, strict=True):
        clips.insert(place, (samples, ""))
    clips.insert(3, (question, "question"))
    return clips


def sounds(splicer: Splicer) -> None:
    """Compare two ways to cut a recording for decoding: at pauses, and with the speech detector.

    The measures are how many words the recogniser invents during sounds that are not speech, and how much of a quiet
    question is kept.
    """
    engine = SphinxEngine(stock_model_path(), stock_dictionary_path(), {"maxhmmpf": 1000, "fwdflat": False})
    rows = []
    for hall in (False, True):
        errors = []
        invented_words = Counter[str]()
        question_share_kept = defaultdict[str, float](float)
        for seed in range(len(splicer.readers)):
            wav, true_turns = splicer.write(interrupted(splicer, seed, hall))
            frame_labels, found_turns = analyse(wav)
            errors.append(speaker_errors([turn for turn in true_turns if turn.speaker], found_turns))
            other_sounds = [turn for turn in true_turns if not turn.speaker]
            pieces_by_cutter = {
                "pause cutter": find_pieces(wav, 25),
                "detector": speech_pieces(wav, 25, frame_labels, found_turns),
            }
            for name, pieces in pieces_by_cutter.items():
                question_share_kept[name] += (
                    overlap_seconds(pieces, [turn for turn in true_turns if turn.speaker == "question"]) / 8
                )
                decoded, _ = transcribe(
                    engine, wav, [piece for piece in pieces if overlap_seconds([piece], other_sounds) > 0.1]
                )
                middles = [(word.start + word.end) / 2 for segment in decoded.segments for word in segment.words]
                invented_words[name] += sum(
                    turn.start < middle < turn.end for middle in middles for turn in other_sounds
                )
        for name, error in (("pause cutter", ""), ("detector", rates(errors)[-1])):
            place = "Hall, with applause" if hall else "Music and noise"
            rows.append(
                (place, name, error, invented_words[name], percent(question_share_kept[name] / len(splicer.readers)))
            )
    print_table(("Set", "Cut by", "Detection error", "Words inside other sound", "Quiet questions kept"), rows)


def _measured(wav: Path) -> tuple[float, int, list[Turn]]:
    """Analyse a recording, and return the CPU seconds, this process's peak memory in MB, and the turns."""
    started = time.process_time()
    found_turns = analyse(wav)[1]
    # The peak is read from /proc, since the one that getrusage gives is inherited from the parent.
    kilobytes = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return time.process_time() - started, int(kilobytes) >> 10, found_turns


def cost(splicer: Splicer) -> None:
    """Print the time and memory that a short and a long panel take."""
    rows = []
    for minutes in (6, 60):
        wav, true_turns = splicer.write(splicer.panel(4, 60 * minutes, 1))
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            seconds, megabytes, found_turns = pool.apply(_measured, (wav,))
        confusion = percent(speaker_errors(true_turns, found_turns).rates()["confusion"])
        rows.append(
            (
                minutes,
                f"{seconds:.1f}",
                f"{seconds / media.duration(wav):.4f}",
                megabytes,
                speaker_count(found_turns),
                confusion,
            )
        )
    print_table(("Minutes, 4 voices", "CPU s", "Per audio s", "Peak MB", "Speakers found", "Confusion"), rows)


@using(ENGLISH)
def main() -> None:
    command = parser(__doc__)
    command.add_argument("--only", choices=("voices", "sounds", "cost"))
    arguments = command.parse_args()
    for part in (voices, sounds, cost):
        if arguments.only in (None, part.__name__):
            part(Splicer(arguments.data, arguments.out / "speakers"))


if __name__ == "__main__":
    main()
