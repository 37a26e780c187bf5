"""Reading and writing phrases.tsv: a lecture's key phrases, with what Wikipedia and the user's terms say of them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.digest.phrases import Key, Phrase, key_of
from pipeline.digest.ranking import Idf
from pipeline.errors import InputError
from pipeline.storage.tsv import as_cell, from_cell, read_tsv, write_tsv

_COLUMNS = "phrase", "count", "score", "idf", "article", "definition", "listed"  # Older files lack the last two.


@dataclass(frozen=True)
class Link:
    """The Wikipedia article that a key phrase links to."""

    article: str  # The article's title.
    definition: str = ""  # The article's first sentence, or "" if that could not be read.


@dataclass(frozen=True)
class Knowledge:
    """What is known of a lecture's phrases from sources other than its transcript."""

    idf: Idf | None = None
    links: Mapping[Key, Link] = field(default_factory=dict)
    listed: Collection[Key] = frozenset()  # The phrases that the user listed as terms.
    spellings: Mapping[Key, str] = field(default_factory=dict)  # These restore capitals to a transcript that has none.


def write_phrases(path: Path, ranked: Iterable[tuple[Phrase, float]], knowledge: Knowledge) -> None:
    rows = []
    for phrase, score in ranked:
        idf = knowledge.idf(phrase) if knowledge.idf else 1
        link = knowledge.links.get(phrase.key, Link(""))
        numbers = len(phrase.times), f"{score:.4g}", f"{idf:.3f}"
        listed = "yes" if phrase.key in knowledge.listed else "no"
        rows.append((as_cell(phrase.text), *numbers, as_cell(link.article), as_cell(link.definition), listed))
    write_tsv(path, _COLUMNS, rows)


def read_phrases(path: Path) -> Knowledge:
    """Return the knowledge in a phrases.tsv. Counts and scores are not read, since corrections may change them."""
    idfs: dict[Key, float] = {}
    links: dict[Key, Link] = {}
    listed: set[Key] = set()
    spellings: dict[Key, str] = {}
    try:
        for cell, _count, _score, idf, article, *rest in read_tsv(path):
            definition, is_listed = [*rest, "", ""][:2]
            text = from_cell(cell)
            key = key_of(text)
            idfs[key] = float(idf)
            spellings[key] = text
            if article:
                links[key] = Link(from_cell(article), from_cell(definition))
            if is_listed == "yes":
                listed.add(key)
    except ValueError as error:
        raise InputError(f"{path} is damaged ({error}). Move it away and run again.") from error
    # For a phrase that the file lacks, each word takes the idf of the shortest stored phrase containing that word.
    longest_first = sorted(idfs, key=lambda key: -len(key))
    word_idfs = {word: idfs[key] for key in longest_first for word in key}
    rarest = max(idfs.values(), default=1)  # A word in no stored phrase came from a correction, so is probably rare.

    def idf_of(phrase: Phrase) -> float:
        return idfs.get(phrase.key) or sum(word_idfs.get(word, rarest) for word in phrase.key) / len(phrase.key)

    return Knowledge(idf_of, links, listed, spellings)
