"""Pronunciations that all lectures share, which are prepared once and stored.

They are grapheme-to-phoneme (g2p) guesses for common words, and the pronunciations that a broad sample of Wikipedia's
articles states.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pipeline.language.dictionary import read_dictionary, write_dictionary
from pipeline.lexicon.lexicon import Guesser
from pipeline.storage.files import read_lines, write_lines

_MAX_SHARED_GUESSES = 40_000  # Reading a file of more words would take longer than guessing them again.


def write_background(
    folder: Path, g2p_model: Path, words: Iterable[str], statements: Iterable[Sequence[str]], capitals: Iterable[str]
) -> None:
    """Guess the pronunciations of `words`, and store them with what the articles say about pronunciation.

    Each of the `statements` is a pronunciation that an article gives, followed by the words near it. `capitals` are the
    words that the articles write only in capitals, which may be said letter by letter.
    """
    guesser = Guesser(g2p_model)
    guesser(word.removesuffix("'s") for word in words)
    write_dictionary(folder / "stated.dict", guesser.attach(statements))
    write_dictionary(folder / "guessed.dict", guesser.guesses)
    write_lines(folder / "capitals.txt", sorted(capitals))


def read_background(folder: Path, g2p_model: Path) -> tuple[Guesser, dict[str, list[str]], set[str]]:
    """Return a guesser that has the stored guesses, the stated pronunciations, and the words written in capitals."""
    return (
        Guesser(g2p_model, read_dictionary(folder / "guessed.dict")),
        read_dictionary(folder / "stated.dict"),
        set(read_lines(folder / "capitals.txt")),
    )


@contextmanager
def sharing_guesses(guesser: Guesser, path: Path) -> Iterator[None]:
    """Load earlier lectures' guesses from `path` into a guesser, and save its new guesses there on exit.

    This saves time because a course's lectures have much the same rare words.
    """
    background_words = set(guesser.guesses)
    guesser.guesses |= read_dictionary(path) if path.exists() else {}
    already_guessed = set(guesser.guesses)
    yield
    if guesser.guesses.keys() - already_guessed:
        latest_words = [word for word in guesser.guesses if word not in background_words][-_MAX_SHARED_GUESSES:]
        write_dictionary(path, {word: guesser.guesses[word] for word in latest_words})
