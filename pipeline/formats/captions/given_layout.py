"""Finding each cue in a user's WebVTT or SRT file, and writing that file again with a person's edits.

An edit is spliced in word by word where possible, which keeps all the rest of the file as it was. A cue that was split,
joined or assigned to a new speaker is written as a new block.

A "given" cue is one that the user's file had before any edit. A sound note is a remark such as "[laughter]". A place is
a range of characters in the file.
"""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cached_property
from itertools import count, pairwise

from pipeline.formats.captions.brackets import Kind, bracketed
from pipeline.formats.captions.caption import Caption, Run, Span, timing
from pipeline.formats.captions.given import GivenCaptions, GivenLine
from pipeline.formats.captions.splicing import SYNTAXES, edited, new_texts, word_edits

_SRT_NUMBER = re.compile(r"^(\ufeff?)\d+(?=[ \t]*\r?\n\d+:\d+:\S+ +-->)", re.MULTILINE)
_ENDS_BLOCK = re.compile(r"(?:\A\ufeff?|\n[ \t]*\r?\n|\r\r)\Z")


@dataclass(frozen=True)
class RevisedCue:
    """A cue as it should appear in the file after all changes."""

    start: float
    end: float
    text: str
    sources: tuple[float, ...]  # The start times of the given cues that its words came from.
    new_speaker: str | None = None  # Set if a person has named a speaker that the file does not name.
    is_edited: bool = False  # Whether a person edited the cue, so that its line breaks and sound notes must be kept.


@dataclass(frozen=True)
class _GivenCue:
    """One speaker's words in a caption, or a caption that has only a sound note."""

    start: float
    end: float
    caption: int  # The index of the first caption that shows it. Rolling captions repeat the words later.
    words: list[str]
    places: list[list[Span]]  # For each word, the places where it stands in the file.
    notes: list[tuple[Span, str]]  # Each sound note's place and text.

    def text(self, source: str, texts: Sequence[str]) -> str:
        """Return the cue's text with its sound notes and line breaks. `texts` has a replacement for each word."""
        tokens = sorted([*zip((places[0] for places in self.places), texts, strict=True), *self.notes])
        pieces = [text for _, text in tokens[:1]]
        for ((_, previous_end), _), ((first, _), text) in pairwise(tokens):
            gap = source[previous_end:first]
            pieces += ["\n" if "\n" in gap or "\r" in gap else " ", text]
        return "\n".join(" ".join(line.split()) for line in "".join(pieces).split("\n") if line.strip())


class GivenLayout:
    """The cues of a user's caption file, with the place of every word, so that changes can be spliced in."""

    def __init__(self, given: GivenCaptions) -> None:
        assert given.format
        self._format, self._source, self._syntax = given.format, given.source, SYNTAXES[given.format]
        self._captions = self._syntax.parse(given.source)
        # The byte-order mark must stay even if the first cue is removed.
        if self._captions and given.source.startswith("\ufeff"):
            first, end = self._captions[0].block
            self._captions[0] = replace(self._captions[0], block=(max(first, 1), end))
        self._block_starts = [caption.block[0] for caption in self._captions]
        self._newline = "\r\n" if "\r\n" in given.source else "\n"
        self._word_counts = Counter(
            self._caption_at(place) for line in given.lines for places in line.places for place in places
        )
        self._cues = {cue.start: cue for cue in self._given_cues(given.lines)}

    def _caption_at(self, place: Span) -> int:
        """Return the index of the caption that holds a place in the file."""
        return bisect_right(self._block_starts, place[0]) - 1

    def _given_cues(self, lines: Sequence[GivenLine]) -> Iterator[_GivenCue]:
        """Yield a cue for each caption that has only a sound note, and then one for each line of speech."""
        by_caption = defaultdict(list)
        for line in lines:
            by_caption[self._caption_at(line.places[0][0])].append(line)
        for number, caption in enumerate(self._captions):
            if not self._word_counts[number] and (notes := _notes_of(caption)):
                yield _GivenCue(caption.start or 0, caption.end or 0, number, [], [], notes)
        for number, caption_lines in by_caption.items():
            notes, first_places = _notes_of(self._captions[number]), [line.places[0][0] for line in caption_lines]
            for line_index, line in enumerate(caption_lines):
                # A note belongs to the speaker whose words it follows.
                line_notes = [note for note in notes if max(bisect_right(first_places, note[0]) - 1, 0) == line_index]
                yield _GivenCue(line.start, line.end, number, line.text.split(), line.places, line_notes)

    @cached_property
    def sound_captions(self) -> dict[float, tuple[float, str]]:
        """The end time and the text of each caption that has only a sound note, keyed by its start time."""
        return {cue.start: (cue.end, cue.text(self._source, [])) for cue in self._cues.values() if not cue.words}

    def text_of(self, start: float, words: Sequence[str]) -> str | None:
        """Return `words` with the line breaks and sound notes of the given cue that starts at `start`.

        Return None if no cue with speech starts at that time.
        """
        cue = self._cues.get(start)
        return cue.text(self._source, _texts_for(cue, words)) if cue and cue.words else None

    def subtitles(self, suffix: str, cues: Iterable[RevisedCue], offered_sounds: Iterable[float] = ()) -> str:
        """Return the text of a subtitle file that shows `cues`, in the format `suffix` ("vtt" or "srt").

        If that is the format of the user's file, whatever `cues` do not change stays byte for byte, except that SRT is
        renumbered when a new block is written.

        A given cue that no revised cue lists in its `sources` is removed. If it has only a sound note, it is removed
        only if its start time is also in `offered_sounds`. Those are the start times of the sound notes that the
        caption editor displayed, and that a person could therefore have deleted.
        """
        spliced, rewritten = self._split_by_method(list(cues))
        offered = set(offered_sounds)
        edits: list[tuple[Span, str]] = []
        new_words_by_caption = defaultdict[int, dict[Span, str]](dict)
        for start, given in self._cues.items():
            revised, texts = spliced.get(start) or (None, [""] * len(given.words))
            if not revised and not given.words and start in offered:
                edits.append((self._captions[given.caption].block, ""))
            if revised and (revised.start, revised.end) != (given.start, given.end):
                times = timing(revised.start, revised.end, self._syntax.DECIMAL_MARK)
                edits.append((self._captions[given.caption].times, times))
            if texts == given.words:
                continue
            for old, new, places in zip(given.words, texts, given.places, strict=True):
                if new != old:
                    for place in places:
                        new_words_by_caption[self._caption_at(place)][place] = new
        for number, words in new_words_by_caption.items():
            is_emptied = len(words) == self._word_counts[number] and not any(words.values())
            caption = self._captions[number]
            edits += [(caption.block, "")] if is_emptied else word_edits(caption, words, self._syntax)
        text = edited(self._source, [*edits, *self._insertions(rewritten)])
        if suffix != self._format:
            return SYNTAXES[suffix].write(self._syntax.parse(text))
        numbers = count(1)
        is_renumbered = rewritten and suffix == "srt"
        return _SRT_NUMBER.sub(lambda match: f"{match[1]}{next(numbers)}", text) if is_renumbered else text

    def _split_by_method(
        self, cues: Sequence[RevisedCue]
    ) -> tuple[dict[float, tuple[RevisedCue, list[str]]], list[RevisedCue]]:
        """Divide cues into those that can be spliced in and those that must be written as new blocks.

        The cues to splice are keyed by the start time of their given cue, and come with a new text for each given word.
        """
        uses = Counter(start for cue in cues for start in cue.sources)
        spliced = {}
        for cue in cues:
            given = self._cues.get(cue.sources[0]) if len(cue.sources) == 1 and uses[cue.sources[0]] == 1 else None
            if given and (texts := self._spliced_texts(given, cue)) is not None:
                spliced[given.start] = cue, texts
        # The speakers in one caption share its times and labels. So if one speaker's part is written as a new block,
        # the other speakers' parts must be too.
        rewritten_captions = {
            given.caption for start, given in self._cues.items() if uses[start] and start not in spliced
        }
        spliced = {
            start: pair for start, pair in spliced.items() if self._cues[start].caption not in rewritten_captions
        }
        return spliced, [cue for cue in cues if not (cue.sources and cue.sources[0] in spliced)]

    def _spliced_texts(self, given: _GivenCue, cue: RevisedCue) -> list[str] | None:
        """Return a replacement for each word of `given` that turns it into `cue`, or None if splicing cannot do so."""
        has_caption_alone = self._word_counts[given.caption] == len(given.words)
        if cue.new_speaker or ((cue.start, cue.end) != (given.start, given.end) and not has_caption_alone):
            return None
        without_notes = cue.text
        for _, note in given.notes:
            without_notes = without_notes.replace(note, " ", 1)
        if bool(given.words) != bool(words := without_notes.split()):
            return None
        texts = _texts_for(given, words)
        if not cue.is_edited or given.text(self._source, texts) == cue.text:
            return texts
        # A word that was added beside a line break may have landed on the wrong side of it, so match line by line.
        old_lines, new_lines = given.text(self._source, given.words).split("\n"), without_notes.split("\n")
        if given.notes or len(old_lines) != len(new_lines) or not all(map(str.strip, new_lines)):
            return None
        if [text for line in new_lines for text in line.split()] == given.words:  # Only the break has moved.
            return None
        return [
            text for old, new in zip(old_lines, new_lines, strict=True) for text in new_texts(old.split(), new.split())
        ]

    def _insertions(self, cues: Sequence[RevisedCue]) -> Iterator[tuple[Span, str]]:
        """Yield an edit for each cue that inserts it as a new block, before the first caption that starts later."""
        labelled: set[float] = set()  # The given cues whose speaker's label has already been written.
        is_last_block_open = not _ENDS_BLOCK.search(self._source[-200:])
        for cue in cues:
            later_starts = (caption.block[0] for caption in self._captions if (caption.start or 0) >= cue.start)
            place = next(later_starts, len(self._source))
            caption = self._caption_of(cue, labelled.isdisjoint(cue.sources[:1]))
            labelled.update(cue.sources)
            block = self._syntax.write([caption]).removeprefix(self._syntax.write([])) + "\n"
            if place == len(self._source) and is_last_block_open:
                block, is_last_block_open = "\n" * (1 if self._source.endswith("\n") else 2) + block, False
            yield (place, place), block.replace("\n", self._newline)

    def _caption_of(self, cue: RevisedCue, takes_label: bool) -> Caption:
        """Return a caption that keeps the screen position, voice and styles of the cue's sources.

        With `takes_label`, it also keeps the speaker's label of the first source, unless the cue has a new speaker.
        """
        sources = [given for start in cue.sources if (given := self._cues.get(start)) and given.words]
        if not sources:
            return Caption((Run(cue.text, (), cue.new_speaker),), cue.start, cue.end)
        old_words = [word for given in sources for word in given.words]
        old_runs = [run for given in sources for run in self._first_runs(given)]
        voice = cue.new_speaker or old_runs[0].voice
        tokens = re.findall(r"(\s*)(\S+)", cue.text)
        # A new word gets the styles that all the old words share. A word that stays keeps its own.
        shared_styles = tuple(style for style in old_runs[0].styles if all(style in run.styles for run in old_runs))
        styles = [shared_styles] * len(tokens)
        matcher = SequenceMatcher(None, old_words, [word for _, word in tokens], autojunk=False)
        for old_first, first, size in matcher.get_matching_blocks():
            styles[first : first + size] = [run.styles for run in old_runs[old_first : old_first + size]]
        runs = [Run(self._label_of(sources[0]) if takes_label and not cue.new_speaker else "", (), voice)]
        for (space, word), style, previous_style in zip(tokens, styles, [(), *styles], strict=False):
            runs += [Run(space, style if style == previous_style else (), voice), Run(word, style, voice)]
        return Caption(tuple(runs), cue.start, cue.end, self._captions[sources[0].caption].settings)

    def _first_runs(self, given: _GivenCue) -> list[Run]:
        """Return the first character of each word of a given cue, which carries the word's style and voice."""
        by_place = {run.source[0]: run for run in self._captions[given.caption].characters()}
        return [by_place.get(places[0][0], Run("")) for places in given.places]

    def _label_of(self, given: _GivenCue) -> str:
        """Return the unspoken text directly before a cue in its caption, such as "Ann Lee: " or "- "."""
        caption, first_place = (
            self._captions[given.caption],
            min([given.places[0][0], *(span for span, _ in given.notes)]),
        )
        word_places = (place for cue in self._cues.values() for places in cue.places for place in places)
        previous_end = max((end for _, end in word_places if caption.block[0] < end <= first_place[0]), default=0)
        label = "".join(run.text for run in caption.characters() if previous_end <= run.source[0] < first_place[0])
        return label.rpartition("\n")[2] if previous_end else label


def _texts_for(cue: _GivenCue, words: Sequence[str]) -> list[str]:
    """Return a replacement for each of a cue's words, such that the cue then reads as `words`."""
    return cue.words if list(words) == cue.words else new_texts(cue.words, words)


def _notes_of(caption: Caption) -> list[tuple[Span, str]]:
    """Return each sound note of a caption, with its place in the file."""
    matches = [match for match, kind in bracketed(caption.text) if kind is Kind.SOUND]
    characters = caption.characters() if matches else []
    return [
        ((characters[match.start()].source[0], characters[match.end() - 1].source[1]), " ".join(match[0].split()))
        for match in matches
    ]
