"""Pronunciations for the words of a query, outside any run."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from filelock import FileLock

from pipeline.files import atomic, file_digest, shipped
from pipeline.lexicon import g2p
from pipeline.lexicon.dictionary import stock_dictionary
from pipeline.lexicon.lexicon import Guesser
from pipeline.progress import log


def g2p_path(cache: Path) -> Path:
    return cache / f"g2p-{file_digest(shipped(g2p.ALIGNMENT), cache / 'digests')}.fst"


class Pronouncer:
    """Results may be searched on a machine that never ran the pipeline, so it trains g2p if it must."""

    def __init__(self, cache: Path) -> None:
        self._model = g2p_path(cache)
        self._guesser = Guesser(self._model)

    def __call__(self, words: set[str]) -> Mapping[str, Sequence[str]]:
        if not self._model.exists() and not words <= stock_dictionary().keys():
            lock = self._model.parent / ".locks" / self._model.name
            lock.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(lock):
                if not self._model.exists():
                    log.info("training the g2p model, once ...")
                    with atomic(self._model) as scratch:
                        g2p.train(shipped(g2p.ALIGNMENT), scratch)
        return self._guesser(words)
