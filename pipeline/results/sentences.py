"""A transcript as sentences, which search, chapters, key phrases and summaries all work on."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from pipeline.language.current import ends_sentence, language
from pipeline.transcript import Segment, Word

_LONGEST = 60  # Words. Unpunctuated text is cut at least this often.


@dataclass(frozen=True)
class Sentence:
    words: tuple[Word, ...]
    speaker: str | None  # Of its first word.
    is_whole: bool  # False for a part of a sentence, where the text has sentences.

    @property
    def text(self) -> str:
        return " ".join(word.word for word in self.words)

    @property
    def start(self) -> float:
        return self.words[0].start

    @property
    def end(self) -> float:
        return self.words[-1].end


def sentences_of(segments: Iterable[Segment]) -> list[Sentence]:
    """Return the sentences where there is punctuation, and the recogniser's segments where there is none."""
    lines = [[(word, segment.speaker) for word in segment.words] for segment in segments]
    everything = [spoken for line in lines for spoken in line]
    is_punctuated = sum(_ends_sentence(word.word) for word, _ in everything) > len(everything) / _LONGEST
    sentences, words, speaker, starts_cleanly = [], list[Word](), None, True
    for line in [everything] if is_punctuated else lines:
        for (word, said_by), (following, _) in pairwise([*line, (None, None)]):
            assert word
            speaker = speaker if words else said_by
            words.append(word)
            # A stop before a small letter is an abbreviation's, or a pause.
            ends = _ends_sentence(word.word) and not (is_punctuated and following and _goes_on(following.word))
            if ends or not following or len(words) >= _LONGEST * (2 if is_punctuated else 1):
                trails_off = word.word.endswith(("...", "…"))
                is_whole = not is_punctuated or (starts_cleanly and ends and not trails_off)
                sentences.append(Sentence(tuple(words), speaker, is_whole))
                words, starts_cleanly = [], ends
    return sentences


def _ends_sentence(word: str) -> bool:
    return ends_sentence(word) and not re.fullmatch(r"[a-z]\.", word)  # That is how pocketsphinx writes a letter.


def _goes_on(word: str) -> bool:
    return word.islower() and word.rstrip(",") in language().stop_words
