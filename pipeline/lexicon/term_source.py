"""Where a term's spelling came from, and how that is written in terms.tsv, changes.tsv and decisions.tsv."""

import re
from dataclasses import dataclass
from enum import StrEnum

from pipeline.lexicon.user_terms import Source

_IN_BRACKETS = re.compile(r"\(([^()]+)\)")


class OtherSource(StrEnum):
    """The kinds of source apart from the user's texts."""

    ARTICLE = "article"  # A Wikipedia article.
    LANGUAGE = "language"  # The language's word list.
    THIS_LECTURE = "this lecture"  # Another place in the lecture's own uncorrected transcript.
    TAUGHT = "taught"  # A term that a person taught to the course, at a place where a person accepted it.
    # A taught term, found in a lecture that was transcribed after the term was taught.
    TAUGHT_EARLIER = "taught earlier"
    CORRECTION = "your correction"  # A term that the user typed at another place in the lecture.
    UNKNOWN = "unknown"


_KINDS_WITHOUT_LABEL = OtherSource.ARTICLE, OtherSource.LANGUAGE, OtherSource.UNKNOWN
_KIND_BY_LABEL = {str(kind): kind for kind in [*Source, *OtherSource] if kind not in _KINDS_WITHOUT_LABEL}


@dataclass(frozen=True)
class TermSource:
    """The source of a term or of a change.

    Its `str` is what the files and the user see: an article's bare title, or any other source in brackets, such as
    "(glossary)" or "(English)". An unknown source is the empty string.
    """

    kind: Source | OtherSource = OtherSource.UNKNOWN
    name: str = ""  # An article's title or a language's name. The other kinds have none.

    @classmethod
    def article(cls, title: str) -> "TermSource":
        return cls(OtherSource.ARTICLE, title)

    @classmethod
    def parse(cls, text: str) -> "TermSource":
        """Read the stored form. Any text is accepted, and `str` gives it back unchanged."""
        if match := _IN_BRACKETS.fullmatch(text):
            label = match[1]
            return cls(_KIND_BY_LABEL[label]) if label in _KIND_BY_LABEL else cls(OtherSource.LANGUAGE, label)
        return cls.article(text) if text else cls()

    def __str__(self) -> str:
        if self.kind in (OtherSource.ARTICLE, OtherSource.UNKNOWN):
            return self.name
        return f"({self.name or self.kind})"

    @property
    def is_user_text(self) -> bool:
        """Tell whether the source is the glossary, title, keywords, notes or slides."""
        return isinstance(self.kind, Source)
