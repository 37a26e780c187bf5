"""Written words that are said differently together than one by one: "Henry VIII", "May 5", "5 km", "$3 million"."""

from collections.abc import Callable, Iterator, Sequence

from pipeline.language.current import normalise


def said_together(
    words: Sequence[str], read: Callable[[str], Sequence[str]] = normalise
) -> Iterator[tuple[int, int, list[str]]]:
    """The first and end word of each such group, and how it is said."""

    def said(first: int, end: int) -> list[str]:
        return list(read(" ".join(words[first:end])))

    alone = [list(read(word)) for word in words]
    if said(0, len(words)) == [token for own in alone for token in own]:
        return
    first = 0
    while first + 1 < len(words):
        pair, end = said(first, first + 2), first + 1
        if first + 2 < len(words) and said(first, first + 3) not in (
            pair + alone[first + 2],
            alone[first] + said(first + 1, first + 3),
        ):
            end = first + 3
        elif pair != alone[first] + alone[first + 1]:
            end = first + 2
        if end > first + 1:
            yield first, end, said(first, end)
        first = end
