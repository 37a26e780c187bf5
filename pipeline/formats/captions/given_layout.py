"""Where each cue stands in a given WebVTT or SRT file, and that file with a person's changes to its cues."""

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
    """A cue as the file is to show it."""

    start: float
    end: float
    text: str
    sources: tuple[float, ...]  # The starts of the given cues whose words it has taken over.
    new_speaker: str | None = None  # If a person has named one that the file does not.
    is_edited: bool = False  # Whether its line breaks and sound notes are a person's choice.


@dataclass(frozen=True)
class _GivenCue:
    """One speaker's words in a caption, or a caption that has only a sound note."""

    start: float
    end: float
    caption: int  # Its number. Rolling captions show the words again in later ones.
    words: list[str]
    places: list[list[Span]]
    notes: list[tuple[Span, str]]

    def text(self, source: str, texts: Sequence[str]) -> str:
        """Return the cue's text with its notes and line breaks, and one of `texts` in place of each word."""
        tokens = sorted([*zip((places[0] for places in self.places), texts, strict=True), *self.notes])
        pieces = [text for _, text in tokens[:1]]
        for ((_, before), _), ((first, _), text) in pairwise(tokens):
            gap = source[before:first]
            pieces += ["\n" if "\n" in gap or "\r" in gap else " ", text]
        return "\n".join(" ".join(line.split()) for line in "".join(pieces).split("\n") if line.strip())


class GivenLayout:
    def __init__(self, given: GivenCaptions) -> None:
        assert given.format
        self._format, self._source, self._syntax = given.format, given.source, SYNTAXES[given.format]
        self._captions = self._syntax.parse(given.source)
        if self._captions and given.source.startswith("\ufeff"):  # The mark stays first, whatever becomes of a cue.
            first, end = self._captions[0].block
            self._captions[0] = replace(self._captions[0], block=(max(first, 1), end))
        self._block_starts = [caption.block[0] for caption in self._captions]
        self._newline = "\r\n" if "\r\n" in given.source else "\n"
        self._word_counts = Counter(
            self._caption_at(place) for line in given.lines for places in line.places for place in places
        )
        self._cues = {cue.start: cue for cue in self._given_cues(given.lines)}

    def _caption_at(self, place: Span) -> int:
        return bisect_right(self._block_starts, place[0]) - 1

    def _given_cues(self, lines: Sequence[GivenLine]) -> Iterator[_GivenCue]:
        by_caption = defaultdict(list)
        for line in lines:
            by_caption[self._caption_at(line.places[0][0])].append(line)
        for number, caption in enumerate(self._captions):
            if not self._word_counts[number] and (notes := _notes_of(caption)):
                yield _GivenCue(caption.start or 0, caption.end or 0, number, [], [], notes)
        for number, voices in by_caption.items():
            notes, firsts = _notes_of(self._captions[number]), [line.places[0][0] for line in voices]
            for place, line in enumerate(voices):
                # A note belongs to the speaker whose words it follows.
                its_notes = [note for note in notes if max(bisect_right(firsts, note[0]) - 1, 0) == place]
                yield _GivenCue(line.start, line.end, number, line.text.split(), line.places, its_notes)

    @cached_property
    def sound_captions(self) -> dict[float, tuple[float, str]]:
        """Return the end and the text of each caption that has only a sound note, by its start."""
        return {cue.start: (cue.end, cue.text(self._source, [])) for cue in self._cues.values() if not cue.words}

    def text_of(self, start: float, words: Sequence[str]) -> str | None:
        """Return the text of the cue that starts at a time, as the file would show it with other words."""
        cue = self._cues.get(start)
        return cue.text(self._source, _texts_for(cue, words)) if cue and cue.words else None

    def subtitles(self, suffix: str, cues: Iterable[RevisedCue], offered_sounds: Iterable[float] = ()) -> str:
        """Return the file as "vtt" or "srt", showing these cues. What they do not change stays byte for byte.

        A given cue that none of them has as a source is removed. One that has only a sound note stays, unless its
        start is among the `offered_sounds`, which a person could have deleted.
        """
        spliced, rewritten = self._sorted_out(list(cues))
        offered, changes = set(offered_sounds), defaultdict[int, dict[Span, str]](dict)
        edits: list[tuple[Span, str]] = []
        for start, given in self._cues.items():
            revised, texts = spliced.get(start) or (None, [""] * len(given.words))
            if not revised and not given.words and start in offered:
                edits.append((self._captions[given.caption].block, ""))
            if revised and (revised.start, revised.end) != (given.start, given.end):
                times = timing(revised.start, revised.end, self._syntax.DECIMAL_MARK)
                edits.append((self._captions[given.caption].times, times))
            for old, new, places in zip(given.words, texts, given.places, strict=True) if texts != given.words else ():
                for place in places if new != old else ():
                    changes[self._caption_at(place)][place] = new
        for number, words in changes.items():
            is_emptied = len(words) == self._word_counts[number] and not any(words.values())
            caption = self._captions[number]
            edits += [(caption.block, "")] if is_emptied else word_edits(caption, words, self._syntax)
        text = edited(self._source, [*edits, *self._insertions(rewritten)])
        if suffix != self._format:
            return SYNTAXES[suffix].write(self._syntax.parse(text))
        numbers = count(1)
        is_renumbered = rewritten and suffix == "srt"
        return _SRT_NUMBER.sub(lambda match: f"{match[1]}{next(numbers)}", text) if is_renumbered else text

    def _sorted_out(
        self, cues: Sequence[RevisedCue]
    ) -> tuple[dict[float, tuple[RevisedCue, list[str]]], list[RevisedCue]]:
        """Return the cues that can be spliced in, each with a text for each given word, and those that cannot."""
        uses = Counter(start for cue in cues for start in cue.sources)
        spliced = {}
        for cue in cues:
            given = self._cues.get(cue.sources[0]) if len(cue.sources) == 1 and uses[cue.sources[0]] == 1 else None
            if given and (texts := self._spliced_texts(given, cue)) is not None:
                spliced[given.start] = cue, texts
        # If one voice of a caption is written anew, so are the others, since they share its times and its labels.
        broken = {given.caption for start, given in self._cues.items() if uses[start] and start not in spliced}
        spliced = {start: pair for start, pair in spliced.items() if self._cues[start].caption not in broken}
        return spliced, [cue for cue in cues if not (cue.sources and cue.sources[0] in spliced)]

    def _spliced_texts(self, given: _GivenCue, cue: RevisedCue) -> list[str] | None:
        """Return a text for each given word that makes the file show the cue, or None if no such texts do."""
        has_caption_alone = self._word_counts[given.caption] == len(given.words)
        if cue.new_speaker or ((cue.start, cue.end) != (given.start, given.end) and not has_caption_alone):
            return None
        bare = cue.text
        for _, note in given.notes:
            bare = bare.replace(note, " ", 1)
        if bool(given.words) != bool(words := bare.split()):
            return None
        texts = _texts_for(given, words)
        if not cue.is_edited or given.text(self._source, texts) == cue.text:
            return texts
        # A word that was added beside a line break may belong on the other side of it.
        old_lines, new_lines = given.text(self._source, given.words).split("\n"), bare.split("\n")
        if given.notes or len(old_lines) != len(new_lines) or not all(map(str.strip, new_lines)):
            return None
        if [text for line in new_lines for text in line.split()] == given.words:  # Only the break has moved.
            return None
        return [
            text for old, new in zip(old_lines, new_lines, strict=True) for text in new_texts(old.split(), new.split())
        ]

    def _insertions(self, cues: Sequence[RevisedCue]) -> Iterator[tuple[Span, str]]:
        """Yield a new block for each cue, before the first caption that starts later."""
        labelled: set[float] = set()
        is_last_block_open = not _ENDS_BLOCK.search(self._source[-200:])
        for cue in cues:
            later = (caption.block[0] for caption in self._captions if (caption.start or 0) >= cue.start)
            place = next(later, len(self._source))
            caption = self._caption_of(cue, labelled.isdisjoint(cue.sources[:1]))
            labelled.update(cue.sources)
            block = self._syntax.write([caption]).removeprefix(self._syntax.write([])) + "\n"
            if place == len(self._source) and is_last_block_open:
                block, is_last_block_open = "\n" * (1 if self._source.endswith("\n") else 2) + block, False
            yield (place, place), block.replace("\n", self._newline)

    def _caption_of(self, cue: RevisedCue, takes_label: bool) -> Caption:
        """Return a caption with the place on the screen, the voice, the label and the styles of its given cues."""
        sources = [given for start in cue.sources if (given := self._cues.get(start)) and given.words]
        if not sources:
            return Caption((Run(cue.text, (), cue.new_speaker),), cue.start, cue.end)
        old = [(word, run) for given in sources for word, run in zip(given.words, self._first_runs(given), strict=True)]
        voice, tokens = cue.new_speaker or old[0][1].voice, re.findall(r"(\s*)(\S+)", cue.text)
        styles = [tuple(style for style in old[0][1].styles if all(style in run.styles for _, run in old))] * len(
            tokens
        )
        matcher = SequenceMatcher(None, [word for word, _ in old], [word for _, word in tokens], autojunk=False)
        for old_first, first, size in matcher.get_matching_blocks():
            styles[first : first + size] = [run.styles for _, run in old[old_first : old_first + size]]
        runs = [Run(self._label_of(sources[0]) if takes_label and not cue.new_speaker else "", (), voice)]
        for (space, word), style, before in zip(tokens, styles, [(), *styles], strict=False):
            runs += [Run(space, style if style == before else (), voice), Run(word, style, voice)]
        return Caption(tuple(runs), cue.start, cue.end, self._captions[sources[0].caption].settings)

    def _first_runs(self, given: _GivenCue) -> list[Run]:
        """Return the first character of each word of a given cue, which has its style and its voice."""
        by_place = {run.source[0]: run for run in self._captions[given.caption].characters()}
        return [by_place.get(places[0][0], Run("")) for places in given.places]

    def _label_of(self, given: _GivenCue) -> str:
        """Return what its caption shows directly before a cue that is not said, such as "Ann Lee: " or "- "."""
        caption, opening = self._captions[given.caption], min([given.places[0][0], *(span for span, _ in given.notes)])
        others = (place for cue in self._cues.values() for places in cue.places for place in places)
        after = max((end for _, end in others if caption.block[0] < end <= opening[0]), default=0)
        label = "".join(run.text for run in caption.characters() if after <= run.source[0] < opening[0])
        return label.rpartition("\n")[2] if after else label


def _texts_for(cue: _GivenCue, words: Sequence[str]) -> list[str]:
    return cue.words if list(words) == cue.words else new_texts(cue.words, words)


def _notes_of(caption: Caption) -> list[tuple[Span, str]]:
    """Return each sound note of a caption, with its place in the file."""
    matches = [match for match, kind in bracketed(caption.text) if kind is Kind.SOUND]
    characters = caption.characters() if matches else []
    return [
        ((characters[match.start()].source[0], characters[match.end() - 1].source[1]), " ".join(match[0].split()))
        for match in matches
    ]
