"""The stops and capitals that pocketsphinx's subtitles get, against the references of the talks."""

from collections.abc import Iterator

import numpy as np

from benchmarks import logistic
from benchmarks.common import Bench, parser, table
from benchmarks.recordings import is_held_out, jobs_of
from pipeline import systems
from pipeline.formats.spoken import read_spoken
from pipeline.language.current import ends_sentence, normalise
from pipeline.lm.sphinx_format import read_sphinx
from pipeline.recognition.readable import Readable
from pipeline.recognition.sphinx import punctuation
from pipeline.scoring.alignment import Edit, align
from pipeline.transcript import Word
from tasks.job import Job
from tasks.plan import Plan, plan

MARKS = (",", ";", ":")


def matched(job: Job, words: list[Word]) -> Iterator[tuple[int, str, str, bool]]:
    """For each word that has a counterpart: its number, that word and the one before as written, and if it is right."""
    written = read_spoken(job.reference.path).split()
    said = [(part, number) for number, word in enumerate(written) for part in normalise(word)]
    row = column = 0
    for pair in align([part for part, _ in said], [word.word for word in words]):
        if pair.reference and pair.hypothesis:
            number = said[row][1]
            yield column, written[number], written[number - 1] if number else ".", pair.edit is Edit.CORRECT
        row, column = row + bool(pair.reference), column + bool(pair.hypothesis)


def words_of(planned: Plan) -> list[Word]:
    return [word for line in planned.recognition.transcript().segments for word in line.words]


def counts(job: Job, planned: Plan) -> np.ndarray:
    """Stops: ours, the reference's, both, and ours at any of its marks. Capitals inside sentences: likewise."""
    words, readable, total = words_of(planned), Readable.read(planned.readable.path), np.zeros(7, int)
    texts = [word.word for word in words]
    for column, written, before, is_right in matched(job, words):
        ours, theirs = words[column].end in readable.stops, ends_sentence(written)
        total[:4] += ours, theirs, ours and theirs, ours and (theirs or written.endswith(MARKS))
        if is_right and not ends_sentence(before) and texts[column].partition("'")[0] != "i":
            phrases = (" ".join(texts[max(column + a, 0) : column + b]) for a, b in ((0, 1), (0, 2), (-1, 1)))
            ours, theirs = any(not readable.spellings.get(p, p).islower() for p in phrases), written != written.lower()
            total[4:] += ours, theirs, ours and theirs
    return total


def fitted(planned: list[tuple[Job, Plan]]) -> dict[str, float]:
    rows, labels = [], []
    for job, own in planned:
        words = words_of(own)
        evidence = punctuation.evidence(words, read_sphinx(own.adapted.model.path))
        for column, written, _, _ in matched(job, words):
            if column < len(evidence):
                rows.append(dict(zip(("bias", "pause", "model"), evidence[column], strict=True)))
                labels.append(ends_sentence(written))
    return logistic.fit(rows, labels)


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
        bench.make([own.recognition for _, own in groups["Tuned on"]])
        print(fitted(groups["Tuned on"]))
        return
    bench.make([own.readable for _, own in planned])

    def row(name: str) -> list[object]:
        ours, theirs, both, at_mark, capitals, true_capitals, right = sum(counts(*pair) for pair in groups[name])
        shares = (both, ours), (at_mark, ours), (both, theirs), (right, capitals), (right, true_capitals)
        return [name, *(f"{part} of {whole} ({part / whole:.0%})" for part, whole in shares)]

    header = "Stops right", "Stops at a stop or comma", "Sentence ends found", "Capitals right", "Capitals found"
    table(("Speakers", *header), map(row, groups))


if __name__ == "__main__":
    main()
