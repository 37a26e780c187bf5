"""A lecture's results in the forms that other recognisers and scorers read."""

import re
import shutil
from collections.abc import Callable
from pathlib import Path

from pipeline.errors import InputError
from pipeline.files import atomic, read_lines, write_lines
from pipeline.lexicon.lexicon import read_lexicon
from pipeline.results import LectureFolder
from pipeline.scoring.alignment import align
from pipeline.text.normalise import normalise
from pipeline.text.ranks import RARE_RANK, rank
from pipeline.text.terms import read_terms
from pipeline.transcript import Transcript, Word

_BOOSTS = (1.0, 2.0)  # Of the last term and of the first.


def spoken_words(transcript: Transcript) -> list[Word]:
    """The words exactly as scoring sees them, with times."""
    timed = [
        part
        for s in transcript.segments
        for w in s.words
        for part in Word.spread(normalise(w.word), w.start, w.end, w.confidence)
    ]
    # Some words read differently in context: "May 5", "Henry VIII", "$3 million".
    words, position = list[Word](), 0
    for pair in align([word.word for word in timed], normalise(" ".join(transcript.text.split()))):
        position += bool(pair.reference)
        if pair.hypothesis:
            source = timed[max(position - 1, 0)]
            words.append(Word(pair.hypothesis, source.start, source.end, source.confidence))
    return words


def export(lecture: LectureFolder, folder: Path, reference: list[str] | None, terms: int) -> list[Path]:
    """Write every export, and return the files."""
    needed = ("terms.tsv", "sentences.txt", "lexicon.tsv", "model.arpa")
    if missing := [name for name in needed if not (lecture.path / name).exists()]:
        raise InputError(f"{lecture.path / missing[0]} is missing. Run the lecture again to remake it.")
    if folder.resolve() == lecture.path:
        raise InputError(f"{folder} holds the lecture's own files. Export to another folder.")
    ranked = [term.spelling for term in read_terms(lecture.path / "terms.tsv") if rank(term.word) > RARE_RANK][:terms]
    name = re.sub(r"[^A-Za-z0-9]+", "_", lecture.id).strip("_").lower() or "lecture"
    words = spoken_words(lecture.transcript())

    def boost(place: int) -> float:
        return _BOOSTS[1] - (_BOOSTS[1] - _BOOSTS[0]) * place / max(len(ranked) - 1, 1)

    files: dict[str, Callable[[], list[str]]] = {
        "terms.txt": lambda: ranked,
        "hotwords.txt": lambda: [f"{term} :{boost(place):.2f}" for place, term in enumerate(ranked)],
        "sentences.txt": lambda: [line for line in read_lines(lecture.path / "sentences.txt") if line],
        "lexicon.txt": lambda: [
            f"{w} {phones}" for w, entries in read_lexicon(lecture.path).items() for phones in entries
        ],
        "hypothesis.ctm": lambda: [
            f"{name} 1 {w.start:.2f} {w.end - w.start:.2f} {w.word} {w.confidence:.3f}" for w in words
        ],
        "hypothesis.trn": lambda: [" ".join([*(word.word for word in words), f"({name}-1)"])],
    }
    if reference:
        files["reference.trn"] = lambda: [f"{' '.join(reference)} ({name}-1)"]
        files["reference.stm"] = lambda: [f"{name} 1 {name} 0.00 {lecture.duration + 1:.2f} {' '.join(reference)}"]
    for file, lines in files.items():
        write_lines(folder / file, lines())
    with atomic(folder / "model.arpa") as scratch:
        shutil.copyfile(lecture.path / "model.arpa", scratch)
    return [folder / file for file in (*files, "model.arpa")]
