"""Writing spoken years and large numbers as digits: "sixteen thirty seven" becomes "1637"."""

from collections.abc import Iterator

from pipeline.language.english.numbers import cardinal, ordinal

_UNDER_HUNDRED = {tuple(cardinal(value).split()): value for value in range(1, 100)}
_DECADES = {f"{cardinal(value)[:-1]}ies": value for value in range(20, 100, 10)}
_SCALES = {"thousand": 10**3, "million": 10**6, "billion": 10**9, "trillion": 10**12}
_MULTIPLIERS = {"hundred", *_SCALES}
_NUMBER_WORDS = {word for words in _UNDER_HUNDRED for word in words} | _MULTIPLIERS | {"point", "zero"}
_ORDINALS = {ordinal(value).split()[-1] for value in range(1, 101)} - {"second"}
_BEFORE_YEAR = frozenset("in of since until by year from to before after".split())


def numerals(words: list[str]) -> Iterator[tuple[int, int, str]]:
    """Yield each number that should be digits, as the index of its first word, its end index and its written form.

    End indices are exclusive throughout this module. A run of number words that is not a single number stays as words.
    """
    first = 0
    while first < len(words):
        previous_word = words[first - 1] if first else ""
        for end, written in () if previous_word in _NUMBER_WORDS else _readings(words, first, previous_word):
            if not _continues(words, end):
                yield first, end, written
                first = end - 1
                break
        first += 1


def _continues(words: list[str], end: int) -> bool:
    """Tell whether the number continues past `end`, as "two hundred" does in "two hundred and first"."""
    is_round = words[end - 1] in _MULTIPLIERS
    ends_as_ordinal = is_round and not _ORDINALS.isdisjoint(words[end : _past_and(words, end) + 2])
    return ends_as_ordinal or not _NUMBER_WORDS.isdisjoint(words[end : end + 1])


def _readings(words: list[str], first: int, previous_word: str) -> list[tuple[int, str]]:
    """Return the end index and written form of each number that starts at a word, longest first."""
    quantities = [(end, _written(value)) for end, value in _quantities(words, first) if value >= 100]
    if words[first] == "a":  # "A hundred" and "a million" are seldom meant exactly.
        quantities = [(end, written) for end, written in quantities if end > first + 2]
    return sorted([*quantities, *_years(words, first, previous_word)], reverse=True)


def _under_hundred(words: list[str], first: int) -> Iterator[tuple[int, int]]:
    """Yield the end index and value of each number from 1 to 99 that starts at a word."""
    for end in range(first + 1, min(first + 2, len(words)) + 1):
        if value := _UNDER_HUNDRED.get(tuple(words[first:end])):
            yield end, value


def _years(words: list[str], first: int, previous_word: str) -> Iterator[tuple[int, str]]:
    """Yield the end index and written form of each year or decade that starts at a word."""
    century = _UNDER_HUNDRED.get((words[first],), 0)
    if not 10 <= century <= 20 or first + 1 == len(words):
        return
    if decade := _DECADES.get(words[first + 1]):
        yield first + 2, f"{century}{decade}s"
    has_zero = words[first + 1] == "oh"
    for end, year in _under_hundred(words, first + 1 + has_zero):
        # "Eleven thirty" may be a time, and "fifteen, twenty" a rough number.
        is_time = century <= 12 and year < 60
        is_rough = (century, year) in ((15, 20), (20, 30)) and previous_word not in _BEFORE_YEAR
        if (year < 10) == has_zero and not is_time and not is_rough:
            yield end, f"{century}{year:02}"


def _under_thousand(words: list[str], first: int) -> Iterator[tuple[int, int]]:
    """Yield the end index and value of each number from `first` that is said without "thousand" or a larger word.

    The value may still be above a thousand, as in "fifteen hundred".
    """
    for end, value in _under_hundred(words, first):
        yield end, value
        yield from _with_hundreds(words, end, value)


def _with_hundreds(words: list[str], index: int, hundreds: int) -> Iterator[tuple[int, int]]:
    """If the word at `index` is "hundred", yield the end index and value of each number that includes that word.

    `hundreds` is the value of the words before it. "Two hundred and five" gives both 200 and 205.
    """
    if words[index : index + 1] == ["hundred"]:
        yield index + 1, 100 * hundreds
        for end, rest in _under_hundred(words, _past_and(words, index + 1)):
            yield end, 100 * hundreds + rest


def _past_and(words: list[str], index: int) -> int:
    """Return `index + 1` if the word at `index` is "and", and otherwise `index`."""
    return index + (words[index : index + 1] == ["and"])


def _quantities(words: list[str], first: int, under: float = float("inf")) -> Iterator[tuple[int, int]]:
    """Yield the end index and value of each number that starts at the index `first` and is less than `under`."""
    is_article = words[first : first + 1] == ["a"] and under == float("inf")
    heads = [(first + 1, 1), *_with_hundreds(words, first + 1, 1)] if is_article else _under_thousand(words, first)
    for end, head in heads:
        if head < under:
            yield end, head
        scale = _SCALES.get("".join(words[end : end + 1]), 0)
        if scale and head * scale < under:
            yield end + 1, head * scale
            for last, rest in _quantities(words, _past_and(words, end + 1), scale):
                yield last, head * scale + rest


def _written(value: int) -> str:
    """Return a quantity as it is usually written: "1500", "15,000" or "15 million"."""
    for name, scale in reversed(_SCALES.items()):
        if scale >= 10**6 and value % scale == 0:
            return f"{value // scale:,} {name}"
    return f"{value:,}" if value >= 10_000 else str(value)
