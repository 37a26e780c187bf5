"""Match the pronunciations that articles state to the words that they belong to."""

from collections.abc import Iterable, Sequence

from pipeline.language.phones import Pronounce
from pipeline.lexicon.phonetic_distance import sound_distance

_MAX_DISTANCE = 0.4


def attach(sounds: Iterable[Sequence[str]], expected: Pronounce) -> dict[str, list[str]]:
    """Give each sound (phones, then nearby words) to the word that is expected to sound most like it."""
    wanted = [sound for sound in sounds if len(sound) > 1]
    known = expected({word for sound in wanted for word in sound[1:]})
    stated: dict[str, list[str]] = {}
    for phones, *words in wanted:
        candidates = [
            (sound_distance(phones, guess), word) for word in reversed(words) for guess in known.get(word, ())
        ]
        cost, word = min(candidates, key=lambda candidate: candidate[0], default=(1.0, ""))
        if cost <= _MAX_DISTANCE and phones not in stated.get(word, ()):
            stated.setdefault(word, []).append(phones)
    return stated
