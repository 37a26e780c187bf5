"""How well chapters match the tutorials' sections, and how many of a lecture's main terms lead its key phrases.

The lectures are the results of `wikiscribe course` on videos/ and subjects/. Their main terms, in main-terms.tsv, are
model-labelled from the references. A slash parts the names that count as one term.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.common import Bench, parser, table
from benchmarks.tutorials import Tutorial, read_tutorials
from pipeline.digest.boundaries import chapter_starts
from pipeline.digest.course import lecture_digest
from pipeline.digest.key_terms import without_spaces
from pipeline.digest.phrases import key_of, parts_of
from pipeline.digest.utterances import utterances_of
from pipeline.recognition.transformer.bert import Bert
from pipeline.recognition.transformer.embedding_model import BY_LANGUAGE, ENGLISH_MODEL, open_model, prepare_model
from pipeline.results.folder import LectureFolder, lectures_under
from pipeline.storage.tsv import read_tsv

_LEADING = 10


def boundary_counts(tutorial: Tutorial, model: Bert | None) -> tuple[int, int, int]:
    """Return how many boundaries are right within a sentence, how many were found, and how many there are."""
    utterances = utterances_of(tutorial.lines)
    vectors = np.array([model.embed(one.text) for one in utterances]) if model else np.zeros((0, 0))
    found = [tutorial.line_at(utterances[start].start) for start in chapter_starts(utterances, vectors, [])[1:]]
    unmatched = [start for start in tutorial.section_starts if start]
    true_count = len(unmatched)
    for line in found:
        if near := [start for start in unmatched if abs(start - line) <= 1]:
            unmatched.remove(near[0])
    return true_count - len(unmatched), len(found), true_count


def chapter_row(tutorials: Sequence[Tutorial], model: Bert | None) -> list[str]:
    right, found, true = np.sum([boundary_counts(tutorial, model) for tutorial in tutorials], axis=0)
    return [f"{rate:.3f}" for rate in (right / found, right / true, 2 * right / (found + true))]


def term_counts(lecture: LectureFolder, main_terms: str) -> tuple[int, int, int, int]:
    """Return how many main terms there are, how many the text has, how many lead, and how many the summary has."""
    digest = lecture_digest(lecture)
    terms = [{without_spaces(key_of(name)) for name in term.split("/")} for term in main_terms.split(",")]
    said = {without_spaces(part) for utterance in digest.utterances for part in parts_of(utterance.keys)}
    leading = {without_spaces(phrase.key) for phrase, _ in digest.ranked[:_LEADING]}
    summarised = {without_spaces(part) for line in digest.summary() for part in parts_of(key_of(line))}
    in_text, in_lead, in_summary = (sum(bool(names & keys) for names in terms) for keys in (said, leading, summarised))
    return len(terms), in_text, in_lead, in_summary


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--results", type=Path, nargs="*", default=[], help="the results of videos/ and subjects/")
    bench = Bench.of(arguments := command.parse_args())
    prepare_model(BY_LANGUAGE, "en", bench.wikipedia.cache)
    tutorials, model = read_tutorials(bench.data), open_model(ENGLISH_MODEL, bench.wikipedia.cache)
    halves = {"Held out": [one for one in tutorials if one.is_held_out]}
    halves["Tuned on"] = [one for one in tutorials if not one.is_held_out]
    ways = {"words and meaning": model, "words": None}
    rows = [[half, way, *chapter_row(own, used)] for half, own in halves.items() for way, used in ways.items()]
    table(("Tutorials", "Divided by", "Precision", "Recall", "F1"), rows)

    main_terms = dict(read_tsv(Path(__file__).with_name("main-terms.tsv")))
    lectures = [lecture for folder in arguments.results for lecture in lectures_under(folder)]
    if counts := {lecture.id: term_counts(lecture, main_terms[lecture.id]) for lecture in lectures}:
        totals = ["All", *np.sum(list(counts.values()), axis=0)]
        header = "Lecture", "Main terms", "In the transcript", f"In the first {_LEADING} phrases", "In the summary"
        table(header, [*([name, *own] for name, own in counts.items()), totals])


if __name__ == "__main__":
    main()
