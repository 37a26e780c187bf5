"""Exporting a lecture's terms, lexicon, language model and transcript for other recognisers and scorers."""

import re
import shutil
import tempfile
import uuid
from collections.abc import Callable, Sequence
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

# The first release kept no manifest of its exports. A folder that has all of these files is taken to be such an export.
_NAMES_WITHOUT_MANIFEST = (
    "terms.txt hotwords.txt sentences.txt lexicon.txt hypothesis.ctm hypothesis.trn model.arpa".split()
)
# The name of each export, with the file that it is made from, for the files that a lecture may lack (for example after
# cleaning).
_SOURCES = {
    "terms.txt": "terms.tsv",
    "hotwords.txt": "terms.tsv",
    "sentences.txt": "sentences.txt",
    "lexicon.txt": "lexicon.tsv",
    "extra.dic": "lexicon.tsv",
    "model.arpa": "model.arpa",
}
# ARPAbet phones and their SAMPA symbols. The symbol of any other phone is its name in lower case.
_SAMPA = dict(
    pair.split("=")
    for pair in "AA=A AE={ AH=V AO=O AW=aU AY=aI EH=E ER=3` EY=eI IH=I IY=i OW=oU OY=OI UH=U UW=u "
    "CH=tS DH=D HH=h JH=dZ NG=N SH=S TH=T Y=j ZH=Z".split()
)
_MIN_BOOST, _MAX_BOOST = 1.0, 2.0  # In hotwords.txt, boosts fall evenly from the first term to the last.

MakeLines = Callable[[], list[str]]  # It makes a file's lines, and is called only if that file is exported.


def _normalised_words(transcript: Transcript) -> list[Word]:
    """Return a transcript's words as scoring normalises them, each with its times."""
    timed = [
        part
        for segment in transcript.segments
        for word in segment.words
        for part in Word.spread(normalise(word.word), word.start, word.end, word.confidence)
    ]
    # Some words are normalised differently in context ("May 5", "Henry VIII", "per cent"). So the text is also
    # normalised whole, and each of its words takes its times from the word of `timed` that it aligns with.
    words, position = list[Word](), 0
    for pair in align([word.word for word in timed], comparable_words(transcript.text)):
        position += bool(pair.reference)
        if pair.hypothesis:
            source = timed[max(position - 1, 0)]
            words.append(Word(pair.hypothesis, source.start, source.end, source.confidence))
    return words


def export(lecture: LectureFolder, folder: Path, reference_file: Path | None, terms: int) -> list[Path]:
    """Write every export that the lecture has the sources for, with at most `terms` terms, and return the files."""
    reference = read_reference(reference_file) if reference_file else None
    if folder.resolve() == lecture.path:
        raise InputError(f"{folder} holds the lecture's own files. Export to another folder.")
    left_out = [name for name, source in _SOURCES.items() if not (lecture.path / source).exists()]
    all_terms = [] if "terms.txt" in left_out else read_terms(lecture.path / "terms.tsv")
    rare_terms = [term.spelling for term in all_terms if rank(term.word) > RARE_RANK][:terms]
    makers = _vocabulary_files(lecture, rare_terms) | _hypotheses(lecture)
    if reference:
        utterance, text = _utterance_name(lecture), " ".join(reference)
        makers["reference.trn"] = lambda: [f"{text} ({utterance}-1)"]
        makers["reference.stm"] = lambda: [f"{utterance} 1 {utterance} 0.00 {lecture.duration + 1:.2f} {text}"]
    names = [name for name in (*makers, "model.arpa") if name not in left_out]

    record = folder / MANIFESTS / "export.json"
    our_names = set(Manifest.read(record).marks)
    if not our_names and all((folder / name).is_file() for name in _NAMES_WITHOUT_MANIFEST):
        our_names = {*_NAMES_WITHOUT_MANIFEST, "reference.trn", "reference.stm"}
    targets, our_files = [folder / name for name in names], {folder / name for name in our_names}
    refuse_to_replace(targets, our_files, [reference_file] if reference_file else [], "Export to another folder.")

    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".partial-") as staging:
        for name in names:
            if name in makers:
                write_lines(Path(staging) / name, makers[name]())
            else:
                shutil.copyfile(lecture.path / name, Path(staging) / name)
        publish(Path(staging), folder, record, uuid.uuid4().hex, our_names & set(names), keep_others=True).write(record)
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
    return targets


def _vocabulary_files(lecture: LectureFolder, terms: Sequence[str]) -> dict[str, MakeLines]:
    """Return a function for each export of the lecture's terms, sentences and lexicon, by file name."""

    def boost(place: int) -> float:
        return _MAX_BOOST - (_MAX_BOOST - _MIN_BOOST) * place / max(len(terms) - 1, 1)

    return {
        "terms.txt": lambda: list(terms),
        "hotwords.txt": lambda: [f"{term} :{boost(place):.2f}" for place, term in enumerate(terms)],
        "sentences.txt": lambda: [line for line in read_lines(lecture.path / "sentences.txt") if line],
        "lexicon.txt": lambda: [
            f"{word} {phones}" for word, entries in read_lexicon(lecture.path).items() for phones in entries
        ],
        "extra.dic": lambda: [
            f"{word} {_as_sampa(phones)}"
            for word, entries in read_lexicon(lecture.path).items()
            if word not in language().dictionary or Origin.USER in entries.values()
            for phones in entries
        ],
    }


def update_hypotheses(lecture: LectureFolder) -> None:
    """Rewrite the CTM and TRN transcripts in the lecture's own export folder, if it has any, after a redaction."""
    folder = lecture.path / "export"
    record = folder / MANIFESTS / "export.json"
    if "hypothesis.ctm" in Manifest.read(record).marks:
        with using(lecture.language), tempfile.TemporaryDirectory(dir=folder, prefix=".partial-") as staging:
            for file, lines in _hypotheses(lecture).items():
                write_lines(Path(staging) / file, lines())
            publish(Path(staging), folder, record, uuid.uuid4().hex, keep_others=True).write(record)


def _utterance_name(lecture: LectureFolder) -> str:
    """Return the lecture's id in the letters that NIST's formats allow."""
    return re.sub(r"[^A-Za-z0-9]+", "_", lecture.id).strip("_").lower() or "lecture"


def _hypotheses(lecture: LectureFolder) -> dict[str, MakeLines]:
    """Return a function for each of the transcript's two NIST formats, by file name."""
    name, words = _utterance_name(lecture), _normalised_words(lecture.transcript())
    return {
        "hypothesis.ctm": lambda: [
            f"{name} 1 {w.start:.2f} {w.end - w.start:.2f} {w.word} {w.confidence:.3f}" for w in words
        ],
        "hypothesis.trn": lambda: [" ".join([*(word.word for word in words), f"({name}-1)"])],
    }


def _as_sampa(phones: str) -> str:
    """Convert ARPAbet to SAMPA. The lexicon marks no stress, so AH becomes schwa unless it is the only vowel."""
    names = phones.split()
    weak = {"AH": "@"} if sum(name in VOWELS for name in names) > 1 else {}
    return " ".join(weak.get(name) or _SAMPA.get(name, name.lower()) for name in names)
