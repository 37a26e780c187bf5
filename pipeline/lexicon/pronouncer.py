"""Pronouncing words outside a run of the pipeline, such as those of a search query or of a term that a user types."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from filelock import FileLock

from pipeline.language.current import language
from pipeline.lexicon.lexicon import Guesser
from pipeline.progress import log
from pipeline.storage.files import atomic


def g2p_path(cache: Path) -> Path:
    """Return where the cache keeps the grapheme-to-phoneme (g2p) model of the current language."""
    return cache / f"g2p-{language().g2p_name(cache)}.fst"


class Pronouncer:
    """Pronounces words in the current language, and makes its g2p model when that is first needed.

    The model may be missing because results can be searched on a machine that never ran the pipeline.
    """

    def __init__(self, cache: Path) -> None:
        self._cache = cache
        self._guessers: dict[str, Guesser] = {}  # The keys are language codes.

    def __call__(self, words: set[str]) -> Mapping[str, Sequence[str]]:
        if language().code not in self._guessers:
            self._guessers[language().code] = Guesser(g2p_path(self._cache))
        guesser = self._guessers[language().code]
        if not guesser.model.exists() and not words <= language().dictionary.keys():
            self._make_model(guesser.model)
        return guesser(words)

    def _make_model(self, path: Path) -> None:
        lock = self._cache / ".locks" / path.name
        lock.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(lock):
            if not path.exists():  # Another process may have made it while this process waited for the lock.
                log.info("making the g2p model, once ...")
                with atomic(path) as scratch:
                    language().make_g2p(scratch)
