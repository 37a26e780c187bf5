"""Punctuation marks, and the preparation of a user's text for a language model."""

from pipeline.language.current import language, normalise, pattern

# The marks that may stand around a written word, escaped for a character class in a regular expression.
OPENING_MARKS = r"\"'“‘„‚«»¿¡(\["
CLOSING_MARKS = r".,;:?!…\"'”’“«»،؟।)\]—–"


def loose_sentences(text: str) -> list[str]:
    """Return the normalised sentences of lecture notes or a transcript.

    Fragments are kept, whereas `Language.clean_sentences` drops them from articles.
    """
    sentences = (normalise(sentence) for line in text.splitlines() for sentence in language().split_sentences(line))
    return [" ".join(words) for words in sentences if words]


def capitalised_throughout(text: str) -> set[str]:
    """Return, in lower case, the words that a text writes only in capitals, such as DNA."""
    capitals = {word.lower() for word in pattern(r"\b[A-Z]{2,6}(?=s?\b)").findall(text)}
    if not capitals:
        return capitals
    return capitals - {word.lower() for word in set(pattern(r"[A-Za-z][a-z]+").findall(text))}
