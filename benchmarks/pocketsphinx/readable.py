"""Score the full stops and capitals that are added to pocketsphinx's subtitles, against the talks' references."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks import logistic
from benchmarks.common import Bench, parser, print_table
from benchmarks.recordings import is_held_out, jobs_of, reference_path
from pipeline import systems
from pipeline.formats.spoken import read_spoken
from pipeline.language.codes import ENGLISH
from pipeline.language.current import ends_sentence, normalise, using
from pipeline.lm.sphinx_format import read_sphinx
from pipeline.recognition.readable import Readable
from pipeline.recognition.sphinx import punctuation
from pipeline.scoring.alignment import Edit, align
from pipeline.transcript import Word
from tasks.job import Job
from tasks.plan import Plan, plan

CLAUSE_MARKS = (",", ";", ":")


class AlignedWord(NamedTuple):
    """A recognised word that the alignment pairs with a word of the reference."""

    position: int  # The index of the recognised word in the transcript.
    written: str  # The reference's word, with its capitals and punctuation.
    written_before: str  # The reference's previous word.
    is_correct: bool


def aligned_words(job: Job, words: list[Word]) -> Iterator[AlignedWord]:
    written = read_spoken(reference_path(job)).split()
    # A written word may be several spoken ones, so each spoken word keeps the index of its written word.
    spoken = [(part, number) for number, word in enumerate(written) for part in normalise(word)]
    reference_position = position = 0
    for pair in align([part for part, _ in spoken], [word.word for word in words]):
        if pair.reference and pair.hypothesis:
            _, number = spoken[reference_position]
            yield AlignedWord(
                position, written[number], written[number - 1] if number else ".", pair.edit is Edit.CORRECT
            )
        reference_position += bool(pair.reference)
        position += bool(pair.hypothesis)


def recognised_words(job_plan: Plan) -> list[Word]:
    return [word for segment in job_plan.recognition.transcript().segments for word in segment.words]


def count_agreement(job: Job, job_plan: Plan) -> Counter[str]:
    """Count the full stops and capitals that we add, those in the reference, and those that are in both.

    Capitals are counted only on correct words inside a sentence, and not on "I".
    """
    assert job_plan.readable
    readable = Readable.read(job_plan.readable.path)
    words = recognised_words(job_plan)
    texts = [word.word for word in words]
    counts = Counter[str]()
    for position, written, written_before, is_correct in aligned_words(job, words):
        has_stop = words[position].end in readable.stops
        needs_stop = ends_sentence(written)
        counts["stops"] += has_stop
        counts["true_stops"] += needs_stop
        counts["right_stops"] += has_stop and needs_stop
        counts["stops_at_marks"] += has_stop and (needs_stop or written.endswith(CLAUSE_MARKS))
        if is_correct and not ends_sentence(written_before) and texts[position].partition("'")[0] != "i":
            # The word may get its capital by itself, or in a name of two words that starts or ends with it.
            spans = (position, position + 1), (position, position + 2), (max(position - 1, 0), position + 1)
            phrases = (" ".join(texts[start:end]) for start, end in spans)
            has_capital = any(not readable.spellings.get(phrase, phrase).islower() for phrase in phrases)
            needs_capital = written != written.lower()
            counts["capitals"] += has_capital
            counts["true_capitals"] += needs_capital
            counts["right_capitals"] += has_capital and needs_capital
    return counts


def fit_stop_weights(planned: list[tuple[Job, Plan]]) -> dict[str, float]:
    """Return the weights of the classifier that decides whether a sentence ends after a word."""
    rows, labels = [], []
    for job, job_plan in planned:
        assert job_plan.adapted
        words = recognised_words(job_plan)
        evidence = punctuation.evidence(words, read_sphinx(job_plan.adapted.model.path))
        for word in aligned_words(job, words):
            if word.position < len(evidence):
                rows.append(dict(zip(("bias", "pause", "model"), evidence[word.position], strict=True)))
                labels.append(ends_sentence(word.written))
    return logistic.fit(rows, labels)


@using(ENGLISH)
def main() -> None:
    command = parser(__doc__)
    command.add_argument("--fit", action="store_true", help="print weights fitted on the tuning speakers")
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    planned = [(job, plan(job, systems.PRESETS["default"])) for job in jobs_of(bench, "talks")]
    groups = {
        "Held out": [pair for pair in planned if is_held_out(pair[0])],
        "Tuned on": [pair for pair in planned if not is_held_out(pair[0])],
    }
    if arguments.fit:
        bench.make([job_plan.recognition for _, job_plan in groups["Tuned on"]])
        print(fit_stop_weights(groups["Tuned on"]))
        return
    bench.make([job_plan.readable for _, job_plan in planned if job_plan.readable])

    def row(name: str) -> list[object]:
        counts = sum((count_agreement(*pair) for pair in groups[name]), Counter[str]())
        shares = [
            (counts["right_stops"], counts["stops"]),
            (counts["stops_at_marks"], counts["stops"]),
            (counts["right_stops"], counts["true_stops"]),
            (counts["right_capitals"], counts["capitals"]),
            (counts["right_capitals"], counts["true_capitals"]),
        ]
        return [name, *(f"{part} of {whole} ({part / whole:.0%})" for part, whole in shares)]

    header = "Stops right", "Stops at a stop or comma", "Sentence ends found", "Capitals right", "Capitals found"
    print_table(("Speakers", *header), map(row, groups))


if __name__ == "__main__":
    main()
