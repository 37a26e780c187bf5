"""Measure how the setting `merge_frames` affects Whisper's first pass, and what retries cost."""

import tempfile
import time
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np

from benchmarks.common import Bench, parser, print_table
from benchmarks.whisper.conditions import MODELS, Condition
from benchmarks.whisper.cost import word_errors
from benchmarks.wrong_terms import count_wrong_terms
from pipeline.formats.spoken import read_reference
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.recognition.whisper import first_pass
from pipeline.recognition.whisper.hypotheses import comparison_key
from pipeline.recognition.whisper.model import Whisper
from pipeline.transcript import Transcript
from tasks.stages.mending import Mend
from tasks.stages.whisper_transcript import WhisperPart


@dataclass(frozen=True)
class Decoded:
    transcript: Transcript
    cpu_seconds: float
    retry_seconds: float  # The part of `cpu_seconds` that went on retries, which recover skipped speech.


def decoded(parts: list[WhisperPart], whisper: Whisper) -> Decoded:
    """Decode a lecture's parts as a run would, and time the recovery of skipped speech separately."""
    recover, retry_seconds, started = first_pass.recover, [], time.process_time()

    def timed_recover(*arguments):
        before = time.process_time()
        readings = recover(*arguments)
        retry_seconds.append(time.process_time() - before)
        return readings

    first_pass.recover = timed_recover
    try:
        with tempfile.TemporaryDirectory() as folder:
            texts = [
                first_pass.FirstPass(whisper, part.pieces.audio.wav, part.is_speech()).transcribe(
                    part.windows(), Path(folder), part.label
                )
                for part in parts
            ]
    finally:
        first_pass.recover = recover
    segments = (segment for text in texts for segment in text.segments)
    return Decoded(Transcript.of(segments), time.process_time() - started, sum(retry_seconds))


def shifts_in_time(one: Transcript, other: Transcript) -> list[float]:
    """Return, for each word that two transcripts share, the difference between its two start times in seconds."""
    ours, theirs = ([word for segment in text.segments for word in segment.words] for text in (one, other))
    matcher = SequenceMatcher(
        None, [comparison_key(word.word) for word in ours], [comparison_key(word.word) for word in theirs], False
    )
    return [
        abs(ours[a + n].start - theirs[b + n].start)
        for a, b, size in matcher.get_matching_blocks()
        for n in range(size)
    ]


def measure_recording(bench: Bench, stage: Mend) -> list[object]:
    """Return one recording's row of the table, by decoding it with merged frames and again with all frames."""
    job, parts = stage.job, list(stage.words.first_pass.parts)
    bench.make(parts[0].upstream)
    both = merged, unmerged = [
        decoded(parts, Whisper(MODELS["turbo"], replace(job.settings, merge_frames=merges))) for merges in (True, False)
    ]
    reference = read_reference(job.reference.path)
    return [
        job.id,
        *(round(result.cpu_seconds) for result in both),
        *(word_errors(job, result.transcript) for result in both),
        *(count_wrong_terms(reference, result.transcript) for result in both),
        *np.percentile(shifts_in_time(merged.transcript, unmerged.transcript), [50, 95]).round(2),
        round(100 * merged.retry_seconds / (merged.cpu_seconds - merged.retry_seconds)),
    ]


@using(ENGLISH)
def main() -> None:
    command = parser(__doc__)
    command.add_argument("--folder", choices=("talks", "subjects"), default="talks", help="talks: the held-out ones")
    command.add_argument("--recordings", nargs="+", help="only these")
    bench = Bench.of(arguments := command.parse_args())
    stages = Condition(arguments.folder, "turbo", only_held_out=arguments.folder == "talks").stages(bench)
    stages = [stage for stage in stages if not arguments.recordings or stage.job.id in arguments.recordings]
    pairs = (f"{name}, {way}" for name in ("CPU s", "Errors", "Wrong terms") for way in ("merged", "all frames"))
    header = "Recording", *pairs, "Median shift of a word, s", "95th percentile", "Retries add, %"
    print_table(header, (measure_recording(bench, stage) for stage in stages))


if __name__ == "__main__":
    main()
