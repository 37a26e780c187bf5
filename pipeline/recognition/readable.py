"""Capitals, full stops and digits for pocketsphinx's lower-case, unpunctuated words.

They are stored as an overlay, which is applied when the text is shown. The transcript itself is not changed.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pipeline.language.current import ends_sentence
from pipeline.language.english.digits import numerals
from pipeline.recognition.truecasing import MAX_PHRASE_WORDS
from pipeline.storage.files import read_json, write_json
from pipeline.transcript import Segment, Word

FILE_NAME = "readable.json"


@dataclass(frozen=True)
class Readable:
    """The overlay of one lecture, as readable.json stores it."""

    spellings: Mapping[str, str] = field(default_factory=dict)  # The written form of spoken words and phrases.
    stops: frozenset[float] = frozenset()  # The end time of each sentence's last word, in seconds.

    @classmethod
    def read(cls, path: Path) -> "Readable":
        stored = read_json(path)
        return cls(stored["spellings"], frozenset(stored["stops"]))

    def write(self, path: Path) -> None:
        write_json(path, {"spellings": self.spellings, "stops": sorted(self.stops)})

    def laid_over(self, lines: Iterable[Segment]) -> list[Segment]:
        """Return the lines with their capitals, stops and digits."""
        shown, starts_sentence = [], True
        for line in lines:
            line = replace(line, words=tuple(self._sentences(line.words, starts_sentence)))
            if line.words:
                starts_sentence = line.words[-1].end in self.stops or ends_sentence(line.words[-1].word)
            shown.append(line)
        return shown

    def _sentences(self, words: Sequence[Word], starts_sentence: bool) -> Iterator[Word]:
        """Yield a line's written words, with a capital at each sentence's start and a full stop at its end."""
        for stretch in self._split_at_stops(words):
            written = self._written(stretch)
            if starts_sentence:
                written[0] = replace(written[0], word=_capitalised(written[0].word))
            starts_sentence = stretch[-1].end in self.stops
            if starts_sentence and written[-1].word[-1] not in ".?!,;:":
                written[-1] = replace(written[-1], word=f"{written[-1].word}.")
            yield from written

    def _split_at_stops(self, words: Sequence[Word]) -> Iterator[Sequence[Word]]:
        """Yield a line's words in runs, each of which ends with a sentence or with the line."""
        first = 0
        for end, word in enumerate(words, 1):
            if word.end in self.stops or end == len(words):
                yield words[first:end]
                first = end

    def _written(self, words: Sequence[Word]) -> list[Word]:
        """Return words in their written form, taking the longest known phrase or number at each position."""
        spoken = [word.word for word in words]
        numbers = {first: (end, digits) for first, end, digits in numerals(spoken)}
        written, first = [], 0
        while first < len(words):
            ends = range(first + 1, min(first + MAX_PHRASE_WORDS, len(words)) + 1)
            terms = [
                (end, self.spellings[key]) for end in ends if (key := " ".join(spoken[first:end])) in self.spellings
            ]
            end, text = max([*terms, numbers.get(first, (first, ""))])
            if not text:
                end, text = first + 1, spoken[first]
            written += _in_place_of(words[first:end], text.split())
            first = end
        return written


def _in_place_of(words: Sequence[Word], texts: list[str]) -> list[Word]:
    """Return `texts` as words that take the times of `words`."""
    if len(words) == len(texts):
        return [replace(word, word=text) for word, text in zip(words, texts, strict=True)]
    return Word.spread(texts, words[0].start, words[-1].end, min(word.confidence for word in words))


def _capitalised(word: str) -> str:
    """Return a word with a capital, unless it has a case of its own, as "iPhone" and "ext4" do."""
    return word.capitalize() if word.islower() and not any(map(str.isdigit, word)) else word
