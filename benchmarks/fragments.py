"""Phone search in a second decode over syllable-like fragments, against spelling out the word lattice."""

from collections import Counter
from itertools import pairwise
from pathlib import Path

from benchmarks.common import Bench, parser, table
from benchmarks.search import Truth, by, draw_queries
from pipeline import systems
from pipeline.audio.pauses import read_pieces, share
from pipeline.lexicon.dictionary import PHONES, read_dictionary, write_dictionary
from pipeline.lexicon.pronouncer import Pronouncer
from pipeline.lm.estimation import Corpus, estimate
from pipeline.lm.sphinx_format import write_sphinx
from pipeline.recognition.engine import transcribe
from pipeline.recognition.sphinx.engine import SphinxEngine
from pipeline.search.passages import passages_of
from pipeline.search.searcher import Candidates, match, pronunciations
from pipeline.text.corpus import read_articles
from pipeline.transcript import Transcript
from tasks.plan import Plan, plan

FRAGMENTS = 600
LETTERS = {phone: "".join(chr(97 + digit) for digit in divmod(n, 26)) for n, phone in enumerate(sorted(PHONES))}


def fragment_spellings(words: Counter[str], lexicon: dict[str, list[str]]) -> dict[str, list[str]]:
    """Each word as fragments, found by merging the commonest neighbours, ten pairs a round."""
    spellings = {word: lexicon[word][0].split() for word in words if word in lexicon}
    for _ in range((FRAGMENTS - len(PHONES)) // 10):
        pairs: Counter[tuple[str, str]] = Counter()
        for word, parts in spellings.items():
            for pair in pairwise(parts):
                pairs[pair] += words[word] ** 0.5  # Damped, or the fragments would be the commonest words.
        best = {pair for pair, _ in pairs.most_common(10)}
        for parts in spellings.values():
            for n in reversed(range(len(parts) - 1)):
                if tuple(parts[n : n + 2]) in best:
                    parts[n : n + 2] = [f"{parts[n]} {parts[n + 1]}"]
    return spellings


def write_fragment_model(planned: Plan, folder: Path) -> None:
    sentences = [s.split() for article in read_articles(planned.adapted.sentences.path)[:200] for s in article]
    lexicon = read_dictionary(planned.adapted.lexicon.path / "lexicon.dict")
    spellings = fragment_spellings(Counter(word for sentence in sentences for word in sentence), lexicon)
    names = {part: "zz" + "".join(map(LETTERS.get, part.split())) for parts in spellings.values() for part in parts}
    text = (" ".join(names[part] for word in sentence for part in spellings.get(word, ())) for sentence in sentences)
    write_dictionary(folder / "dict", {name: [part] for part, name in names.items()})
    write_sphinx(estimate(Corpus.of(text)), folder / "lm.bin")


def fragment_passages(planned: Plan, folder: Path) -> list:
    write_fragment_model(planned, folder)
    parts, segments, arcs = planned.untidied.parts, [], []
    for part, pieces in zip(parts, share(read_pieces(parts[0].pieces.path), len(parts)), strict=True):
        voice = part.voice(pieces[0].speaker)
        engine = SphinxEngine(folder / "lm.bin", folder / "dict", dict(part.system.decoder), voice, lattices=True)
        transcript, found = transcribe(engine, part.pieces.audio.wav, pieces)
        segments += transcript.segments
        arcs += found
    return passages(parts[0].job.id, Transcript.of(segments), sorted(arcs, key=lambda arc: arc.start))


def passages(lecture: str, transcript: Transcript, arcs: list) -> list:
    return [
        (lecture, *pair) for pair in zip(transcript.segments, passages_of(transcript, arcs, lambda _: {}), strict=True)
    ]


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--lectures", nargs="+", default=["byzantium", "timaeus"])
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    plans = {job.id: plan(job, systems.PRESETS["default"]) for job in bench.jobs() if job.id in arguments.lectures}
    bench.make([planned.recognition for planned in plans.values()])
    truth = Truth.of(bench.data, plans)
    known = {name: read_dictionary(one.adapted.lexicon.path / "lexicon.dict") for name, one in plans.items()}
    groups = draw_queries(truth, known, 100)
    sounds = Pronouncer(bench.wikipedia.cache)({word for group in groups for query in group for word in query})
    sources = {
        "Word lattice, spelled out": [
            p
            for name, one in plans.items()
            for p in passages(name, one.recognition.transcript(), one.recognition.arcs())
        ],
        "Fragment decode": [p for one in plans.values() for p in fragment_passages(one, bench.out / "fragments")],
    }
    hits = {}
    for name, found in sources.items():
        candidates = Candidates.of(found)
        hits[name] = {q: match(candidates, (q,), pronunciations(q, sounds)) for group in groups for q in group}
    hits["Both"] = {q: [hit for own in hits.values() for hit in own[q]] for group in groups for q in group}
    table(
        ("Phones from", f"FOM ({len(groups[0])} queries)", "THP", f"FOM ({len(groups[1])} OOV)", "THP, OOV"),
        [
            (
                name,
                *(
                    f
                    for group in groups
                    for f in truth.figures(by(truth, {q: own[q] for q in group}, lambda hit: hit.by_sound))
                ),
            )
            for name, own in hits.items()
        ],
    )


if __name__ == "__main__":
    main()
