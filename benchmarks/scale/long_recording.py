"""Compare the cost of transcribing an 18-minute and a 3-hour recording, with each engine's cheapest settings."""

import shutil
import wave
from pathlib import Path

from benchmarks.commands import COMMAND, WHISPER, cost_of, shared
from benchmarks.common import Bench, lectures, parser, print_table
from pipeline.audio.conversion import convert
from pipeline.audio.media import SAMPLE_RATE, duration, read_samples
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.results.cleaning import bytes_in

ENGINES = {"whisper": WHISPER, "pocketsphinx": ("--preset", "fast")}
PASSAGE_SECONDS = 154  # Eighteen minutes hold one passage of each of the seven readers.


def spliced(bench: Bench, folder: Path, minutes: int) -> Path:
    """Write a recording that takes a passage from each read lecture in turn. A lecture that runs out starts again."""
    sources = [folder / f"{lecture.id}.wav" for lecture in lectures(bench.data)]
    for lecture, source in zip(lectures(bench.data), sources, strict=True):
        convert(Path(lecture.audio), source)
    path = folder / f"{minutes}-minutes.wav"
    with wave.open(str(path), "wb") as output:
        output.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
        for number in range(round(60 * minutes / PASSAGE_SECONDS)):
            turn, source = number // len(sources), sources[number % len(sources)]
            start = turn * PASSAGE_SECONDS % (duration(source) - PASSAGE_SECONDS)
            output.writeframes(read_samples(source, start, start + PASSAGE_SECONDS))
    return path


@using(ENGLISH)
def main() -> None:
    command = parser(__doc__)
    command.add_argument("--engines", nargs="+", choices=ENGINES, default=list(ENGINES))
    command.add_argument("--minutes", nargs="+", type=int, default=[18, 180])
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    folder = bench.out / "long"
    folder.mkdir(parents=True, exist_ok=True)

    def row(engine: str, minutes: int) -> list[object]:
        out = folder / engine / str(minutes)
        shutil.rmtree(out, ignore_errors=True)
        recording = spliced(bench, folder, minutes)
        cost = cost_of(COMMAND, "transcribe", recording, "--out", out, *ENGINES[engine], *shared(bench))
        size = bytes_in([out])
        cost_of(COMMAND, "clean", out)
        return [engine, minutes, f"{cost.cpu:.0f}", cost.megabytes, f"{size / 1e6:.0f}", f"{bytes_in([out]) / 1e6:.1f}"]

    rows = (row(engine, minutes) for engine in arguments.engines for minutes in arguments.minutes)
    print_table(("Engine", "Minutes", "CPU s", "Largest process, MB", "Folder, MB", "Cleaned, MB"), rows)


if __name__ == "__main__":
    main()
