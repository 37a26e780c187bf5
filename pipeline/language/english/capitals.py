"""Whether a capital belongs to a word, or only to the list entry or heading that it starts."""

from pipeline.language.english.inflection import bases, forms
from pipeline.language.frequencies import frequencies_of

_USUAL_FORM = 0.05  # Of a word's frequency. A name seldom has a plural or a past tense that is so common.


def is_name(word: str) -> bool:
    """Whether English writes it only with a capital, by the tagger's lexicon. `word` is in lower case."""
    from textblob.en import lexicon  # It takes a second to import.

    return word not in lexicon and lexicon.get(word.capitalize()) == "NNP"


def is_ordinary(word: str) -> bool:
    """Whether English writes it in lower case. A word can be neither this nor a known name."""
    from textblob.en import lexicon

    if is_name(word):
        return False
    english = frequencies_of("en").listed
    others = (english.get(form, 0) for form in forms(word) if form != word and "'" not in form)
    return any(base in lexicon for base in bases(word)) or max(others, default=0) > _USUAL_FORM * english.get(word, 1)
