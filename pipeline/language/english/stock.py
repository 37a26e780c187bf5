"""The stock pronouncing dictionary and the stock language model, which are those that come with pocketsphinx."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import pocketsphinx

from pipeline.language.dictionary import read_dictionary

_LOG_BASE = 1.0001  # The base of pocketsphinx's log probabilities.


def stock_dictionary_path() -> Path:
    return Path(pocketsphinx.get_model_path("en-us/cmudict-en-us.dict"))


def stock_model_path() -> Path:
    return Path(pocketsphinx.get_model_path("en-us/en-us.lm.bin"))


@cache
def stock_dictionary() -> dict[str, list[str]]:
    return read_dictionary(stock_dictionary_path())


@cache
def _stock_model() -> pocketsphinx.NGramModel:
    pocketsphinx.set_loglevel("FATAL")
    return pocketsphinx.NGramModel.readfile(str(stock_model_path()))


def stock_prob(word: str, history: Sequence[str] = ()) -> float:
    """Return the stock model's probability of a word after the words of `history`, oldest first."""
    return float(_LOG_BASE ** _stock_model().prob([word, *reversed(history)]))
