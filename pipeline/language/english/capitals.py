"""Telling whether an English word is a name, or has a capital only because it starts a heading or a list entry."""

from pipeline.language.english.inflection import bases, forms
from pipeline.language.frequencies import frequencies_of

# A word is ordinary (written in lower case) if one of its inflected forms has more than this fraction of the word's own
# frequency. Names seldom have such a common plural or past tense.
_MIN_FORM_SHARE = 0.05


def is_name(word: str) -> bool:
    """Tell whether TextBlob's lexicon has a word only as a capitalised proper noun. `word` must be in lower case."""
    from textblob.en import lexicon  # This import takes a second.

    return word not in lexicon and lexicon.get(word.capitalize()) == "NNP"


def is_ordinary(word: str) -> bool:
    """Tell whether English writes a word in lower case. A word may be neither ordinary nor a known name."""
    from textblob.en import lexicon

    if is_name(word):
        return False
    frequencies = frequencies_of("en").listed
    form_frequencies = (frequencies.get(form, 0) for form in forms(word) if form != word and "'" not in form)
    return any(base in lexicon for base in bases(word)) or max(
        form_frequencies, default=0
    ) > _MIN_FORM_SHARE * frequencies.get(word, 1)
