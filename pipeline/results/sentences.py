"""Dividing a transcript into the sentences on which search, chapters, key phrases and summaries all work."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from pipeline.language.current import ends_sentence, language
from pipeline.transcript import Segment, Word

# Text counts as unpunctuated unless it has more than one sentence ending per this many words. Sentences are cut at this
# many words in unpunctuated text, and at twice as many in punctuated text.
_MAX_SENTENCE_WORDS = 60


@dataclass(frozen=True)
class Sentence:
    words: tuple[Word, ...]
    speaker: str | None  # The speaker of its first word.
    is_whole: bool  # False if punctuated text had to be cut inside a sentence, or the sentence trails off.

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
    all_words = [pair for line in lines for pair in line]
    is_punctuated = sum(_ends_sentence(word.word) for word, _ in all_words) > len(all_words) / _MAX_SENTENCE_WORDS
    sentences, words, speaker, starts_cleanly = [], list[Word](), None, True
    for line in [all_words] if is_punctuated else lines:
        for (word, word_speaker), (following, _) in pairwise([*line, (None, None)]):
            assert word
            speaker = speaker if words else word_speaker
            words.append(word)
            # A full stop before a common word in lower case, such as "and", marks an abbreviation or a pause, and not a
            # sentence's end.
            ends = _ends_sentence(word.word) and not (
                is_punctuated and following and _continues_sentence(following.word)
            )
            if ends or not following or len(words) >= _MAX_SENTENCE_WORDS * (2 if is_punctuated else 1):
                trails_off = word.word.endswith(("...", "…"))
                is_whole = not is_punctuated or (starts_cleanly and ends and not trails_off)
                sentences.append(Sentence(tuple(words), speaker, is_whole))
                words, starts_cleanly = [], ends
    return sentences


def _ends_sentence(word: str) -> bool:
    return ends_sentence(word) and not re.fullmatch(r"[a-z]\.", word)  # pocketsphinx writes a letter as "b.".


def _continues_sentence(word: str) -> bool:
    return word.islower() and word.rstrip(",") in language().stop_words
