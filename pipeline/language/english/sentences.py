"""Splitting English into sentences, and choosing those that are fit for training a language model."""

import re
from collections.abc import Callable, Iterator
from functools import cache

from pipeline.language.accents import fold
from pipeline.language.english.normalise import ABBREVIATIONS
from pipeline.language.language import MAX_WORDS, MIN_WORDS

_MORE_ABBREVIATIONS = (
    "ms prof gen col rev gov sen rep no vol fig p pp c ca cf e.g i.e viz al inc ltd co corp bros ft "
    "u.s u.k u.n u.s.a d.c b.c a.d a.m p.m ph.d jan feb aug sept oct nov dec messrs ed eds v"
)
_NEVER_LAST = frozenset("mr mrs ms dr prof st mt vs e.g i.e".split())  # Abbreviations that never end a sentence.
# Speakers skip asides that hold dates, symbols, other scripts or pronunciations.
_UNSPOKEN_ASIDE = re.compile(r" ?\((?:[^()A-Za-z]*|[A-Za-z ,.'\"-]*[^()A-Za-z ,.'\"-][^()]*)\)")
_NOT_SPEECH = re.compile(r"[^ A-Za-z0-9.,;:!?'\"()%$£€¥°⁄“”„«»–—−-]")
_WELL_FORMED = re.compile(r"[\"'“(]*[A-Z0-9].*[.?!][\"'”)]*")
# A sure boundary: the space after a full stop that follows a word too long to be an abbreviation.
_PLAIN_BOUNDARY = re.compile(r" (?<=[a-z\d]{4}\. )(?<!pprox\. )(?<!essrs\. )(?=[A-Z])")
_INNER_STOP = re.compile(r"[.?!]\S* +\S")
_SENTENCE_END = re.compile(r"[.?!][\"'”’)\]]*$")


@cache
def _splitter() -> Callable[[str], list[str]]:
    """Return NLTK's Punkt splitter, with a list of abbreviations in place of its downloadable model."""
    from nltk.tokenize.punkt import PunktParameters, PunktSentenceTokenizer

    parameters = PunktParameters()
    parameters.abbrev_types = {*ABBREVIATIONS, *_MORE_ABBREVIATIONS.split()} - {"ok"}
    parameters.sent_starters = set("the in it he she they this these however but there".split())
    # Punkt accepts a word as a sentence starter only if it has also seen it in lower case. The flag 1 << 5 says so.
    for starter in parameters.sent_starters:
        parameters.add_ortho_context(starter, 1 << 5)
    split: Callable[[str], list[str]] = PunktSentenceTokenizer(parameters).tokenize
    return split


def ends_sentence(word: str) -> bool:
    """Tell from one written word whether it ends a sentence. "Dr." and "e.g." do not."""
    stem = word.lower().removesuffix(".")
    is_abbreviation = stem in _NEVER_LAST or (len(stem) == 1 and word[0].isupper() and stem != "i")
    return bool(_SENTENCE_END.search(word)) and not is_abbreviation


def split_sentences(text: str) -> list[str]:
    """Split a text into sentences. Most boundaries are obvious, so the slower Punkt decides only the others."""
    sentences: list[str] = []
    for stretch in _PLAIN_BOUNDARY.split(text):
        sentences += _splitter()(stretch) if _INNER_STOP.search(stretch) else [stretch.strip()]
    return [sentence for sentence in sentences if sentence]


def clean_sentences(paragraph: str) -> Iterator[str]:
    """Yield the complete, speakable sentences of an article's paragraph, with their case and punctuation."""
    text = fold(paragraph)
    if "(" in text:
        text = _UNSPOKEN_ASIDE.sub("", _UNSPOKEN_ASIDE.sub("", text))
    for sentence in split_sentences(text):
        is_whole = MIN_WORDS <= sentence.count(" ") + 1 <= MAX_WORDS and _WELL_FORMED.fullmatch(sentence)
        if is_whole and not _NOT_SPEECH.search(sentence):
            yield sentence
