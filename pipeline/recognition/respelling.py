"""Converting a recognised text to the orthography that the lecture's language tag asks for, such as Swiss German."""

from collections.abc import Collection
from dataclasses import replace

from pipeline.language.orthography import Orthography
from pipeline.transcript import Transcript, Word


def respelled(transcript: Transcript, orthography: Orthography, user_words: Collection[str] = ()) -> Transcript:
    """Return a transcript converted to an orthography.

    A word is left unconverted if it contains one of `user_words` that the conversion would change, because the user's
    own spelling takes precedence.
    """
    protected = [user_word for user_word in user_words if orthography.respell(user_word) != user_word]

    def converted(word: Word) -> Word:
        is_protected = any(user_word in word.word for user_word in protected)
        return word if is_protected else replace(word, word=orthography.respell(word.word))

    return Transcript.of(replace(line, words=tuple(map(converted, line.words))) for line in transcript.segments)
