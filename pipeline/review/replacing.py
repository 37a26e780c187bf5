"""Find and replace: which cues of some lectures a search would change, and how. Nothing is stored here."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import regex

from pipeline.correction.cues import Cue
from pipeline.errors import InputError
from pipeline.language.current import ends_sentence, language, using
from pipeline.language.sentences import OPENING_MARKS
from pipeline.results.captions import is_redacted
from pipeline.results.folder import LectureFolder

MAX_CHARACTERS = 200


@dataclass(frozen=True)
class Search:
    """A text to find in cues, and its replacement."""

    text: str  # It is taken literally, except that a space also matches a line break.
    replacement: str
    matches_case: bool = False
    whole_words: bool = True

    def __post_init__(self) -> None:
        if not self.text.strip():
            raise InputError("Type the text to find.")
        if max(len(self.text), len(self.replacement)) > MAX_CHARACTERS:
            raise InputError(f"A text to find or to put in its place can have at most {MAX_CHARACTERS} characters.")

    def pattern(self) -> "regex.Pattern[str]":
        """Return the pattern for the current language. Where no spaces are written, a line may break anywhere."""
        has_spaces = language().has_spaces
        words = (("" if has_spaces else "\n?").join(map(_pattern_of, word)) for word in self.text.split())
        edges = (r"(?<!\w)", r"(?!\w)") if self.whole_words and has_spaces else ("", "")
        return regex.compile(r"\s+".join(words).join(edges), 0 if self.matches_case else regex.IGNORECASE)


def _pattern_of(character: str) -> str:
    """Return the pattern for one character. Straight and curly apostrophes match each other."""
    return "['’]" if character in "'’" else regex.escape(character)


@dataclass(frozen=True)
class Replacement:
    """A cue that a search would change."""

    lecture: LectureFolder
    cue: Cue
    pieces: list[tuple[str, str]]  # The cue's text in pieces, each as it is and as it would be.

    @property
    def text(self) -> str:
        return "".join(new for _, new in self.pieces)


def replacements(lectures: Iterable[LectureFolder], search: Search) -> Iterator[Replacement]:
    """Yield each cue that the search would change, in the order of the lectures and then of time."""
    for lecture in lectures:
        with using(lecture.language):
            changed = list(_replacements_in(lecture, search))
        yield from changed


def _replacements_in(lecture: LectureFolder, search: Search) -> Iterator[Replacement]:
    pattern, previous_text = search.pattern(), ""
    for cue in lecture.captions().shown:
        replacement = Replacement(lecture, cue, list(_pieces(cue.text, previous_text, pattern, search)))
        if replacement.text != cue.text and not is_redacted(cue):
            yield replacement
        previous_text = cue.text


def _pieces(text: str, previous_text: str, pattern: "regex.Pattern[str]", search: Search) -> Iterator[tuple[str, str]]:
    """Yield consecutive pieces of a cue's text, each as it is and as it would be after the replacement.

    Unless the search matches case, a replacement that is all in lower case keeps the capital that starts a sentence.
    `previous_text`, the text of the cue before, shows whether this cue starts one.
    """
    position = 0
    for match in pattern.finditer(text):
        yield text[position : match.start()], text[position : match.start()]
        new_text = " ".join(search.replacement.split())
        words_before = f"{previous_text} {text[: match.start()]}".rstrip(OPENING_MARKS).split()
        starts_sentence = not words_before or ends_sentence(words_before[-1])
        if starts_sentence and match[0][0].isupper() and new_text.islower() and not search.matches_case:
            new_text = new_text[0].upper() + new_text[1:]
        # A line break inside the match moves to the replacement's first space. If the replacement has no space, the cue
        # is wrapped again when it is saved.
        yield match[0], new_text.replace(" ", "\n", 1) if "\n" in match[0] else new_text
        position = match.end()
    yield text[position:], text[position:]
