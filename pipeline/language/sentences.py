"""Punctuation, and a user's text as sentences for a language model."""

from pipeline.language.current import language, normalise, pattern

# Around a written word, for a set in a regular expression.
OPENING_MARKS = r"\"'“‘„‚«»¿¡(\["
CLOSING_MARKS = r".,;:?!…\"'”’“«»،؟।)\]—–"


def loose_sentences(text: str) -> list[str]:
    """Normalised sentences from notes or transcripts, where fragments are worth keeping."""
    sentences = (normalise(sentence) for line in text.splitlines() for sentence in language().split_sentences(line))
    return [" ".join(words) for words in sentences if words]


def capitalised_throughout(text: str) -> set[str]:
    """Lower-cased words that the text writes only in capitals, such as DNA."""
    capitals = {word.lower() for word in pattern(r"\b[A-Z]{2,6}(?=s?\b)").findall(text)}
    if not capitals:
        return capitals
    return capitals - {word.lower() for word in set(pattern(r"[A-Za-z][a-z]+").findall(text))}
