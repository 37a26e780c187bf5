"""Finding written words that are said differently together than alone: "Henry VIII", "May 5", "$3 million"."""

from collections.abc import Callable, Iterator, Sequence

from pipeline.language.current import normalise


def said_together(
    words: Sequence[str], read: Callable[[str], Sequence[str]] = normalise
) -> Iterator[tuple[int, int, list[str]]]:
    """Yield each group of two or three written words that is said differently from its words one by one.

    A group is given as its first index, its end index (exclusive) and its spoken words. `read` converts written text to
    spoken words.
    """

    def spoken(first: int, end: int) -> list[str]:
        return list(read(" ".join(words[first:end])))

    spoken_alone = [list(read(word)) for word in words]
    if spoken(0, len(words)) == [token for tokens in spoken_alone for token in tokens]:
        return
    first = 0
    while first + 1 < len(words):
        pair, end = spoken(first, first + 2), first + 1
        if first + 2 < len(words) and spoken(first, first + 3) not in (
            pair + spoken_alone[first + 2],
            spoken_alone[first] + spoken(first + 1, first + 3),
        ):
            end = first + 3
        elif pair != spoken_alone[first] + spoken_alone[first + 1]:
            end = first + 2
        if end > first + 1:
            yield first, end, spoken(first, end)
        first = end
