"""Pronunciations that all lectures share: guesses for common words, and what the sample states."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pipeline.language.dictionary import read_dictionary, write_dictionary
from pipeline.lexicon.lexicon import Guesser
from pipeline.storage.files import read_lines, write_lines

_MOST_SHARED = 40_000  # Words. More would take longer to read than to guess.


def write_background(
    folder: Path, model: Path, words: Iterable[str], sounds: Iterable[Sequence[str]], capitals: Iterable[str]
) -> None:
    """`sounds` are those that articles state, and `capitals` the words that they write only in capitals."""
    guesser = Guesser(model)
    guesser(word.removesuffix("'s") for word in words)
    write_dictionary(folder / "stated.dict", guesser.attach(sounds))
    write_dictionary(folder / "guessed.dict", guesser.guesses)
    write_lines(folder / "capitals.txt", sorted(capitals))


def read_background(folder: Path, model: Path) -> tuple[Guesser, dict[str, list[str]], set[str]]:
    """A guesser that remembers, the stated pronunciations, and the words written in capitals."""
    return (
        Guesser(model, read_dictionary(folder / "guessed.dict")),
        read_dictionary(folder / "stated.dict"),
        set(read_lines(folder / "capitals.txt")),
    )


@contextmanager
def sharing_guesses(guesser: Guesser, path: Path) -> Iterator[None]:
    """A course's lectures have much the same rare words, so each leaves its guesses in `path` for the next."""
    known = set(guesser.guesses)
    guesser.guesses |= read_dictionary(path) if path.exists() else {}
    remembered = set(guesser.guesses)
    yield
    if guesser.guesses.keys() - remembered:
        own = [word for word in guesser.guesses if word not in known][-_MOST_SHARED:]
        write_dictionary(path, {word: guesser.guesses[word] for word in own})
