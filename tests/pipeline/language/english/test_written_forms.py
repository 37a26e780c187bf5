import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.language.current import normalise
from pipeline.language.english.digits import numerals
from pipeline.language.english.numbers import cardinal
from pipeline.lexicon.user_terms import collect_user_terms
from pipeline.recognition.truecasing import find_spellings


def written(text):
    words = text.split()
    for first, end, digits in reversed(list(numerals(words))):
        words[first:end] = [digits]
    return " ".join(words)


@pytest.mark.parametrize(
    ("spoken", "expected"),
    [
        ("in sixteen thirty seven he died", "in 1637 he died"),
        ("nineteen oh five", "1905"),
        ("the nineteen sixties", "the 1960s"),
        ("ten sixty six", "1066"),
        ("two thousand and five", "2005"),
        ("twenty twenty one", "2021"),
        ("by twenty thirty", "by 2030"),
        ("a hundred and fifty people", "150 people"),
        ("three million users", "3 million users"),
        ("forty two thousand and then some", "42,000 and then some"),
        ("one hundred and two hundred", "100 and 200"),
        ("in eighteen forty eight first", "in 1848 first"),
    ],
)
def test_years_and_large_numbers_become_digits(spoken, expected):
    assert written(spoken) == expected


@pytest.mark.parametrize(
    "spoken",
    [
        "one of the twenty five",
        "at eleven thirty",
        "fifteen twenty minutes",
        "a million reasons",
        "a hundred times",
        "the two hundred and first day",
        "three point five million",
        "eighteen nineteen twenty",
        "hundred",
        "",
    ],
)
def test_what_is_small_or_doubtful_stays_words(spoken):
    assert written(spoken) == spoken


@given(st.integers(100, 10**13))
def test_any_large_number_keeps_its_value(value):
    digits, _, scale = written(cardinal(value)).partition(" ")
    factor = {"": 1, "million": 10**6, "billion": 10**9, "trillion": 10**12}[scale]
    assert int(digits.replace(",", "")) * factor == value


@given(st.integers(1300, 2029).filter(lambda year: year != 1520))
def test_any_year_comes_back(year):
    assert written(" ".join(normalise(str(year)))) == str(year)


def test_a_known_name_needs_no_sightings_and_an_ordinary_word_needs_several():
    said = "milton took the elegy from virgil and theocritus".split()
    article = "He read Milton, then Gray's Elegy, and later on Theocritus."
    assert find_spellings(said, [], [article]) == {"milton": "Milton", "theocritus": "Theocritus", "virgil": "Virgil"}
    assert find_spellings(["newton"], [], ["A force of one newton."]) == {}


def test_names_are_spelled_as_the_user_or_the_articles_have_them():
    said = "i think milton's friend in new york used c plus plus and dna to make a godel bank in qemu".split()
    article = (
        "Friend of all. It was Milton who went to New York. In New York, or near New York, a new DNA test by Gödel "
        "showed a friend the bank, the river bank and the Bank of Qemu."
    )
    assert find_spellings(said, collect_user_terms(["C++", "QEMU", "Make"], "", "dna", []), [article] * 6) == {
        "i": "I",
        "milton": "Milton",
        "milton's": "Milton's",
        "new york": "New York",
        "york": "York",
        "c plus plus": "C++",
        "dna": "DNA",
        "godel": "Gödel",
        "qemu": "QEMU",
    }
