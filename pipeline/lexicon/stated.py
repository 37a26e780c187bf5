"""Matching the pronunciations that articles state, such as in IPA after a name, to the words that they belong to."""

from collections.abc import Iterable, Sequence

from pipeline.language.phones import Pronounce
from pipeline.lexicon.phonetic_distance import sound_distance

# A stated pronunciation is discarded if it is further than this from the expected sound of every nearby word.
_MAX_DISTANCE = 0.4


def attach_to_words(statements: Iterable[Sequence[str]], pronounce: Pronounce) -> dict[str, list[str]]:
    """Give each stated pronunciation to the nearby word that is expected to sound most like it.

    Each statement is a pronunciation followed by the words near it. If two words tie, the later one wins.
    """
    with_words = [statement for statement in statements if len(statement) > 1]
    expected = pronounce({word for statement in with_words for word in statement[1:]})
    stated: dict[str, list[str]] = {}
    for phones, *words in with_words:
        candidates = [
            (sound_distance(phones, guess), word) for word in reversed(words) for guess in expected.get(word, ())
        ]
        distance, word = min(candidates, key=lambda candidate: candidate[0], default=(1.0, ""))
        if distance <= _MAX_DISTANCE and phones not in stated.get(word, ()):
            stated.setdefault(word, []).append(phones)
    return stated
