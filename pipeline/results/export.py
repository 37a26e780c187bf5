"""A lecture's results in the forms that other recognisers and scorers read."""

import re
import shutil
import tempfile
import uuid
from collections.abc import Callable
from pathlib import Path

from pipeline.correction.redactions import stretches_of
from pipeline.errors import InputError
from pipeline.formats.spoken import read_reference
from pipeline.language.current import comparable_words, language, normalise, rank, using
from pipeline.language.frequencies import RARE_RANK
from pipeline.language.phones import VOWELS
from pipeline.lexicon.lexicon import Origin, read_lexicon
from pipeline.lexicon.topic_terms import read_terms
from pipeline.progress import warn_once
from pipeline.results.folder import LectureFolder
from pipeline.results.manifest import MANIFESTS, Manifest, publish
from pipeline.results.ownership import refuse_to_replace
from pipeline.scoring.alignment import align
from pipeline.storage.files import read_lines, write_lines
from pipeline.transcript import Transcript, Word

_NAMES_WITHOUT_MANIFEST = (
    "terms.txt hotwords.txt sentences.txt lexicon.txt hypothesis.ctm hypothesis.trn model.arpa".split()
)
_SOURCES = {  # The exports that are made from a file which a lecture may lack, as it does after cleaning.
    "terms.txt": "terms.tsv",
    "hotwords.txt": "terms.tsv",
    "sentences.txt": "sentences.txt",
    "lexicon.txt": "lexicon.tsv",
    "extra.dic": "lexicon.tsv",
    "model.arpa": "model.arpa",
}
# The other phones are their own names in lower case.
_SAMPA = dict(
    pair.split("=")
    for pair in "AA=A AE={ AH=V AO=O AW=aU AY=aI EH=E ER=3` EY=eI IH=I IY=i OW=oU OY=OI UH=U UW=u "
    "CH=tS DH=D HH=h JH=dZ NG=N SH=S TH=T Y=j ZH=Z".split()
)
_BOOSTS = (1.0, 2.0)  # Of the last term and of the first.


def spoken_words(transcript: Transcript) -> list[Word]:
    """The words exactly as scoring sees them, with times."""
    timed = [
        part
        for s in transcript.segments
        for w in s.words
        for part in Word.spread(normalise(w.word), w.start, w.end, w.confidence)
    ]
    # Some words read differently in context: "May 5", "Henry VIII", "per cent".
    words, position = list[Word](), 0
    for pair in align([word.word for word in timed], comparable_words(transcript.text)):
        position += bool(pair.reference)
        if pair.hypothesis:
            source = timed[max(position - 1, 0)]
            words.append(Word(pair.hypothesis, source.start, source.end, source.confidence))
    return words


def export(lecture: LectureFolder, folder: Path, reference_file: Path | None, terms: int) -> list[Path]:
    """Write every export that the lecture has the sources for, and return the files."""
    reference = read_reference(reference_file) if reference_file else None
    if folder.resolve() == lecture.path:
        raise InputError(f"{folder} holds the lecture's own files. Export to another folder.")
    left_out = [name for name, source in _SOURCES.items() if not (lecture.path / source).exists()]
    listed = [] if "terms.txt" in left_out else read_terms(lecture.path / "terms.tsv")
    ranked, name = [term.spelling for term in listed if rank(term.word) > RARE_RANK][:terms], _utterance_name(lecture)

    def boost(place: int) -> float:
        return _BOOSTS[1] - (_BOOSTS[1] - _BOOSTS[0]) * place / max(len(ranked) - 1, 1)

    files: dict[str, Callable[[], list[str]]] = {
        "terms.txt": lambda: ranked,
        "hotwords.txt": lambda: [f"{term} :{boost(place):.2f}" for place, term in enumerate(ranked)],
        "sentences.txt": lambda: [line for line in read_lines(lecture.path / "sentences.txt") if line],
        "lexicon.txt": lambda: [
            f"{w} {phones}" for w, entries in read_lexicon(lecture.path).items() for phones in entries
        ],
        "extra.dic": lambda: [
            f"{word} {as_sampa(phones)}"
            for word, entries in read_lexicon(lecture.path).items()
            if word not in language().dictionary or Origin.USER in entries.values()
            for phones in entries
        ],
        **_hypotheses(lecture),
    }
    if reference:
        files["reference.trn"] = lambda: [f"{' '.join(reference)} ({name}-1)"]
        files["reference.stm"] = lambda: [f"{name} 1 {name} 0.00 {lecture.duration + 1:.2f} {' '.join(reference)}"]
    names, record = (
        [name for name in (*files, "model.arpa") if name not in left_out],
        folder / MANIFESTS / "export.json",
    )
    ours = set(Manifest.read(record).marks)
    if not ours and all((folder / name).is_file() for name in _NAMES_WITHOUT_MANIFEST):
        ours = {*_NAMES_WITHOUT_MANIFEST, "reference.trn", "reference.stm"}
    inputs = [reference_file] if reference_file else []
    refuse_to_replace((folder / n for n in names), {folder / n for n in ours}, inputs, "Export to another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".partial-") as staging:
        for file in names:
            if file in files:
                write_lines(Path(staging) / file, files[file]())
            else:
                shutil.copyfile(lecture.path / file, Path(staging) / file)
        publish(Path(staging), folder, record, uuid.uuid4().hex, ours & set(names), keep_others=True).write(record)
    if stretches_of(lecture.path):
        warn_once(
            f"{lecture.id} has redactions, which apply only to its transcript here. Its terms, lexicon and model "
            "may still have words from the redacted speech or slides."
        )
    if left_out:
        warn_once(
            f"These need the lecture's model, which it lacks, and were left out: {', '.join(left_out)}. "
            "If it was cleaned, run it again with --set restore=true."
        )
    return [folder / name for name in names]


def update_hypotheses(lecture: LectureFolder) -> None:
    """Write the transcripts in the lecture's own export folder again, if it has them, as after a redaction."""
    folder = lecture.path / "export"
    record = folder / MANIFESTS / "export.json"
    if "hypothesis.ctm" in Manifest.read(record).marks:
        with using(lecture.language), tempfile.TemporaryDirectory(dir=folder, prefix=".partial-") as staging:
            for file, lines in _hypotheses(lecture).items():
                write_lines(Path(staging) / file, lines())
            publish(Path(staging), folder, record, uuid.uuid4().hex, keep_others=True).write(record)


def _utterance_name(lecture: LectureFolder) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", lecture.id).strip("_").lower() or "lecture"


def _hypotheses(lecture: LectureFolder) -> dict[str, Callable[[], list[str]]]:
    name, words = _utterance_name(lecture), spoken_words(lecture.transcript())
    return {
        "hypothesis.ctm": lambda: [
            f"{name} 1 {w.start:.2f} {w.end - w.start:.2f} {w.word} {w.confidence:.3f}" for w in words
        ],
        "hypothesis.trn": lambda: [" ".join([*(word.word for word in words), f"({name}-1)"])],
    }


def as_sampa(phones: str) -> str:
    """The lexicon has no stress, so AH is the weak vowel unless it is a word's only one."""
    names = phones.split()
    weak = {"AH": "@"} if sum(name in VOWELS for name in names) > 1 else {}
    return " ".join(weak.get(name) or _SAMPA.get(name, name.lower()) for name in names)
