"""Pronunciations for the words of a query, outside any run."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from filelock import FileLock

from pipeline.language.current import language
from pipeline.lexicon.lexicon import Guesser
from pipeline.progress import log
from pipeline.storage.files import atomic


def g2p_path(cache: Path) -> Path:
    return cache / f"g2p-{language().g2p_name(cache)}.fst"


class Pronouncer:
    """Results may be searched on a machine that never ran the pipeline, so it makes the g2p model if it must."""

    def __init__(self, cache: Path) -> None:
        self._cache, self._guessers = cache, dict[str, Guesser]()

    def __call__(self, words: set[str]) -> Mapping[str, Sequence[str]]:
        if language().code not in self._guessers:
            self._guessers[language().code] = Guesser(g2p_path(self._cache))
        guesser = self._guessers[language().code]
        if not guesser.model.exists() and not words <= language().dictionary.keys():
            lock = self._cache / ".locks" / guesser.model.name
            lock.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(lock):
                if not guesser.model.exists():
                    log.info("making the g2p model, once ...")
                    with atomic(guesser.model) as scratch:
                        language().make_g2p(scratch)
        return guesser(words)
