"""ROUGE of each kind of summary against the published abstracts of one course."""

import time

import numpy as np

from benchmarks.common import parser, table
from pipeline.digest.digest import Digest
from pipeline.digest.methods import SUMMARIES, SUMMARY_WORDS
from pipeline.digest.ranking import Idf, course_idf
from pipeline.digest.summary import rouge
from pipeline.digest.utterances import utterances_of
from pipeline.formats.spoken import read_lines_as_transcript


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--words", type=int, default=SUMMARY_WORDS)
    command.add_argument("--methods", nargs="+", choices=SUMMARIES, default=SUMMARIES)
    arguments = command.parse_args()
    paths = sorted((arguments.data / "open-yale" / "course-evolution").glob("*.transcript.txt"))
    abstracts = [path.with_name(path.name.replace("transcript", "abstract")).read_text("utf-8") for path in paths]
    lectures = [utterances_of(read_lines_as_transcript(path).segments) for path in paths]
    across_course = course_idf(lectures)

    def row(label: str, method: str, idf: Idf | None) -> list[str]:
        scores, seconds = [], []
        for lecture, abstract in zip(lectures, abstracts, strict=True):
            started = time.process_time()
            summary = Digest.of(lecture, idf).summary(arguments.words, method, abstract)
            seconds.append(time.process_time() - started)
            scores.append(list(rouge(abstract, " ".join(summary)).values()))
        # The default was chosen on every other lecture.
        halves = (" / ".join(f"{mean:.3f}" for mean in np.mean(scores[first::2], axis=0)) for first in (0, 1))
        return [label, *halves, f"{max(seconds):.1f}"]

    rows = [row(method, method, across_course) for method in arguments.methods]
    rows.insert(2, row("concepts, without idf", "concepts", None))
    table(("Method", "Chosen on: ROUGE-1 / 2 / SU4", "Held out", "Slowest, CPU s"), rows)


if __name__ == "__main__":
    main()
