"""Measure how well chapters match the tutorials' sections, and how many main terms are among the best key phrases.

The lectures are the results of `wikiscribe course` on videos/ and subjects/. Their main terms, in main-terms.tsv, were
picked from the references by a model, not a person. A slash separates names that count as one term.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.common import Bench, parser, print_table
from benchmarks.tutorials import Tutorial, read_tutorials
from pipeline.digest.boundaries import chapter_starts
from pipeline.digest.course import lecture_digest
from pipeline.digest.key_terms import without_spaces
from pipeline.digest.phrases import key_of, parts_of
from pipeline.digest.utterances import utterances_of
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.recognition.transformer.bert import Bert
from pipeline.results.folder import LectureFolder, lectures_under
from pipeline.storage.tsv import read_tsv

_TOP_PHRASES = 10  # This many of the best key phrases are searched for the main terms.


def boundary_counts(tutorial: Tutorial, model: Bert | None) -> tuple[int, int, int]:
    """Return the numbers of correctly found, of found and of true chapter boundaries.

    A found boundary is correct if it is within one sentence of a true one.
    """
    utterances = utterances_of(tutorial.lines)
    vectors = np.array([model.embed(utterance.text) for utterance in utterances]) if model else np.zeros((0, 0))
    found_boundaries = [
        tutorial.line_at(utterances[start].start) for start in chapter_starts(utterances, vectors, [])[1:]
    ]
    unmatched = [start for start in tutorial.section_starts if start]
    true_count = len(unmatched)
    for line in found_boundaries:
        if nearby := [start for start in unmatched if abs(start - line) <= 1]:
            unmatched.remove(nearby[0])
    return true_count - len(unmatched), len(found_boundaries), true_count


def chapter_row(tutorials: Sequence[Tutorial], model: Bert | None) -> list[str]:
    """Return the precision, recall and F1 of the boundaries in some tutorials."""
    right, found_boundaries, true = np.sum([boundary_counts(tutorial, model) for tutorial in tutorials], axis=0)
    return [f"{rate:.3f}" for rate in (right / found_boundaries, right / true, 2 * right / (found_boundaries + true))]


def term_counts(lecture: LectureFolder, main_terms: str) -> tuple[int, int, int, int]:
    """Return the number of main terms, and how many are in the transcript, the best key phrases and the summary."""
    digest = lecture_digest(lecture)
    terms = [{without_spaces(key_of(name)) for name in term.split("/")} for term in main_terms.split(",")]
    spoken = {without_spaces(part) for utterance in digest.utterances for part in parts_of(utterance.keys)}
    top_ranked = {without_spaces(phrase.key) for phrase, _ in digest.ranked[:_TOP_PHRASES]}
    summarised = {without_spaces(part) for line in digest.summary() for part in parts_of(key_of(line))}
    in_text, in_top, in_summary = (
        sum(bool(names & keys) for names in terms) for keys in (spoken, top_ranked, summarised)
    )
    return len(terms), in_text, in_top, in_summary


@using(ENGLISH)
def main() -> None:
    command = parser(__doc__)
    command.add_argument("--results", type=Path, nargs="*", default=[], help="the results of videos/ and subjects/")
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    tutorials = read_tutorials(bench.data)
    halves = {
        "Held out": [tutorial for tutorial in tutorials if tutorial.is_held_out],
        "Tuned on": [tutorial for tutorial in tutorials if not tutorial.is_held_out],
    }
    models = {"words and meaning": bench.embedding_model(), "words": None}
    rows = [[half, method, *chapter_row(halves[half], model)] for half in halves for method, model in models.items()]
    print_table(("Tutorials", "Divided by", "Precision", "Recall", "F1"), rows)

    main_terms = dict(read_tsv(Path(__file__).with_name("main-terms.tsv")))
    lectures = [lecture for folder in arguments.results for lecture in lectures_under(folder)]
    if counts := {lecture.id: term_counts(lecture, main_terms[lecture.id]) for lecture in lectures}:
        totals = ["All", *np.sum(list(counts.values()), axis=0)]
        header = "Lecture", "Main terms", "In the transcript", f"In the first {_TOP_PHRASES} phrases", "In the summary"
        print_table(header, [*([name, *lecture_counts] for name, lecture_counts in counts.items()), totals])


if __name__ == "__main__":
    main()
