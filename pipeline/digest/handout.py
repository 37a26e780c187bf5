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

# A paragraph ends with a sentence: at a pause once it has the first length, and anyway at the second. Text that has no
# sentences is cut at the third. The lengths are in characters.
_SHORT, _LONG, _LONGEST = 250, 600, 1200
_PAUSE, _LONG_PAUSE = 0.8, 5.0  # Seconds.
_ROUNDING = 0.02  # Seconds by which a chapter's stored start may be after its first word.


@dataclass(frozen=True)
class Paragraph:
    start: float
    speaker: str | None  # It is given only where the speaker changes.
    text: str


@dataclass(frozen=True)
class Section:
    heading: str  # It is empty if the lecture has no chapters.
    paragraphs: tuple[Paragraph, ...]


@dataclass(frozen=True)
class Handout:
    title: str
    about: str  # The course, the date and the duration, on one line.
    origin: str  # A sentence on where the words came from, and whether they were checked.
    sections: tuple[Section, ...]

    def as_text(self) -> str:
        blocks = [f"{self.title}\n{self.about}\n{self.origin}"]
        for section in self.sections:
            blocks += [f"{section.heading}\n{'-' * len(section.heading)}"] if section.heading else []
            blocks += (
                f"[{clock(one.start)}] {f'{one.speaker}: ' if one.speaker else ''}{one.text}"
                for one in section.paragraphs
            )
        return "\n\n".join(blocks) + "\n"


def sections_of(lines: Iterable[Segment], chapters: Sequence[Chapter]) -> tuple[Section, ...]:
    """Divide the words as they are shown into chapters and paragraphs, in the current language."""
    spoken = [(word, line.speaker) for line in lines for word in line.words]
    names = {speaker for _, speaker in spoken if speaker}
    are_named = len(names) > 1 or not all(re.fullmatch(r"speaker-\d+", name) for name in names)
    starts, sections = [chapter.start - _ROUNDING for chapter in chapters[1:]], []
    last_speaker = None
    for number, group in groupby(spoken, lambda pair: bisect_right(starts, pair[0].start)):
        paragraphs = []
        for (speaker, is_marker), turn in groupby(group, lambda pair: (pair[1], pair[0].word == MARKER)):
            for words in _paragraphs([word for word, _ in turn]):
                is_new = are_named and speaker and speaker != last_speaker and not is_marker
                label = re.sub(r"^speaker-(?=\d+$)", "Speaker ", speaker or "") if is_new else None
                paragraphs.append(Paragraph(words[0].start, label, _joined(words)))
                last_speaker = last_speaker if is_marker else speaker
        sections.append(Section(chapters[number].title if chapters else "", tuple(paragraphs)))
    return tuple(sections)


def _paragraphs(words: Sequence[Word]) -> Iterator[Sequence[Word]]:
    first = length = 0
    for end, (word, following) in enumerate(pairwise(words), 1):
        length += len(word.word) + 1
        pause = following.start - word.end
        is_due = length >= _LONG or (length >= _SHORT and pause >= _PAUSE) or pause >= _LONG_PAUSE
        if (is_due and ends_sentence(word.word)) or length >= _LONGEST:
            yield words[first:end]
            first, length = end, 0
    yield words[first:]


def _joined(words: Iterable[Word]) -> str:
    return (" " if language().has_spaces else "").join(word.word for word in words)
