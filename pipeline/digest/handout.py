"""A transcript laid out for reading: a title, a date, chapter headings, and paragraphs with speakers and times."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from pipeline.correction.redactions import MARKER
from pipeline.digest.chapters import Chapter
from pipeline.language.current import ends_sentence, language
from pipeline.transcript import Segment, Word, clock

# The end of a sentence also ends the paragraph in three cases: the paragraph is long; it is of medium length and a
# short pause follows; or a long pause follows. At _MAX_PARAGRAPH_CHARACTERS, a paragraph ends even inside a sentence.
_MEDIUM_PARAGRAPH_CHARACTERS = 250
_LONG_PARAGRAPH_CHARACTERS = 600
_MAX_PARAGRAPH_CHARACTERS = 1200
_SHORT_PAUSE_SECONDS = 0.8
_LONG_PAUSE_SECONDS = 5.0
_ROUNDING_SECONDS = 0.02  # A chapter's stored start may be this much later than its first word.


@dataclass(frozen=True)
class Paragraph:
    start: float
    speaker: str | None  # The speaker is named only where the speaker changes.
    text: str


@dataclass(frozen=True)
class Section:
    heading: str  # The heading is empty if the lecture has no chapters.
    paragraphs: tuple[Paragraph, ...]


@dataclass(frozen=True)
class Handout:
    """A lecture's transcript, ready to be written as text or as a Word document."""

    title: str
    about: str  # The course, the date and the duration, on one line.
    origin: str  # A sentence on where the words came from, and whether they were checked.
    sections: tuple[Section, ...]

    def as_text(self) -> str:
        blocks = [f"{self.title}\n{self.about}\n{self.origin}"]
        for section in self.sections:
            if section.heading:
                blocks.append(f"{section.heading}\n{'-' * len(section.heading)}")
            for paragraph in section.paragraphs:
                speaker = f"{paragraph.speaker}: " if paragraph.speaker else ""
                blocks.append(f"[{clock(paragraph.start)}] {speaker}{paragraph.text}")
        return "\n\n".join(blocks) + "\n"


def sections_of(segments: Iterable[Segment], chapters: Sequence[Chapter]) -> tuple[Section, ...]:
    """Divide a transcript's words into chapters and paragraphs, in the current language."""
    words_with_speakers = [(word, segment.speaker) for segment in segments for word in segment.words]
    names = {speaker for _, speaker in words_with_speakers if speaker}
    # A lone speaker who has only an automatic label is not named.
    should_name_speakers = len(names) > 1 or not all(re.fullmatch(r"speaker-\d+", name) for name in names)
    starts = [chapter.start - _ROUNDING_SECONDS for chapter in chapters[1:]]
    sections = []
    last_speaker = None
    for number, chapter_words in groupby(words_with_speakers, lambda pair: bisect_right(starts, pair[0].start)):
        paragraphs = []
        # The marker of a redaction gets a paragraph of its own, with no speaker.
        for (speaker, is_redaction), turn in groupby(chapter_words, lambda pair: (pair[1], pair[0].word == MARKER)):
            for words in _paragraphs([word for word, _ in turn]):
                needs_label = should_name_speakers and speaker and speaker != last_speaker and not is_redaction
                label = re.sub(r"^speaker-(?=\d+$)", "Speaker ", speaker or "") if needs_label else None
                paragraphs.append(Paragraph(words[0].start, label, _joined(words)))
                last_speaker = last_speaker if is_redaction else speaker
        sections.append(Section(chapters[number].title if chapters else "", tuple(paragraphs)))
    return tuple(sections)


def _paragraphs(words: Sequence[Word]) -> Iterator[Sequence[Word]]:
    """Divide one speaker's turn into paragraphs."""
    first = length = 0
    for end, (word, following) in enumerate(pairwise(words), 1):
        length += len(word.word) + 1
        pause = following.start - word.end
        is_due = (
            length >= _LONG_PARAGRAPH_CHARACTERS
            or (length >= _MEDIUM_PARAGRAPH_CHARACTERS and pause >= _SHORT_PAUSE_SECONDS)
            or pause >= _LONG_PAUSE_SECONDS
        )
        if (is_due and ends_sentence(word.word)) or length >= _MAX_PARAGRAPH_CHARACTERS:
            yield words[first:end]
            first, length = end, 0
    yield words[first:]


def _joined(words: Iterable[Word]) -> str:
    return (" " if language().has_spaces else "").join(word.word for word in words)
