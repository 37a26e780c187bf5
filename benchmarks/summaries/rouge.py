"""Score each kind of summary by ROUGE, against the published abstracts of one course."""

import time
from dataclasses import replace

import numpy as np

from benchmarks.common import Bench, parser, print_table
from pipeline.digest.course import digest_of_text
from pipeline.digest.methods import SUMMARIES, SUMMARY_WORDS
from pipeline.digest.ranking import course_idf
from pipeline.digest.stored_phrases import Knowledge
from pipeline.digest.summary import rouge
from pipeline.formats.spoken import read_lines_as_transcript
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.recognition.transformer.embedding_model import ENGLISH_MODEL
from pipeline.search.text_index import TextIndex


@using(ENGLISH)
def main() -> None:
    command = parser(__doc__)
    command.add_argument("--words", type=int, default=SUMMARY_WORDS)
    command.add_argument("--methods", nargs="+", choices=SUMMARIES, default=SUMMARIES)
    arguments = command.parse_args()
    paths = sorted((arguments.data / "open-yale" / "course-evolution").glob("*.transcript.txt"))
    abstracts = [path.with_name(path.name.replace("transcript", "abstract")).read_text("utf-8") for path in paths]
    model = Bench.of(arguments).embedding_model()
    lectures = []
    for segments in (read_lines_as_transcript(path).segments for path in paths):
        index = TextIndex.of(segments, [], "").embedded(ENGLISH_MODEL, model)
        lectures.append(replace(digest_of_text(segments, index, [], 0), embed=model.embed))
    course_knowledge = Knowledge(course_idf([lecture.utterances for lecture in lectures]))

    def row(method: str) -> list[str]:
        scores, seconds = [], []
        for lecture, abstract in zip(lectures, abstracts, strict=True):
            started = time.process_time()
            digest = (
                lecture if method == "chapters" else replace(lecture, knowledge=course_knowledge, ranking="tfidf-len2")
            )
            summary = digest.summary(arguments.words, method, abstract)
            seconds.append(time.process_time() - started)
            scores.append(list(rouge(abstract, " ".join(summary)).values()))
        # The default method was chosen on every second lecture, and the rest are held out.
        halves = (" / ".join(f"{mean:.3f}" for mean in np.mean(scores[first::2], axis=0)) for first in (0, 1))
        return [method, *halves, f"{max(seconds):.1f}"]

    rows = list(map(row, arguments.methods))
    print_table(("Method", "Chosen on: ROUGE-1 / 2 / SU4", "Held out", "Slowest, CPU s"), rows)


if __name__ == "__main__":
    main()
