import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.language.current import normalise


@pytest.mark.parametrize(
    ("text", "spoken"),
    [
        (
            "In 1637, 1900, 1905 and 2008.",
            "in sixteen thirty seven nineteen hundred nineteen oh five and two thousand eight",
        ),
        ("1,637 or 3.14 or 007", "one thousand six hundred thirty seven or three point one four or zero zero seven"),
        ("the 21st, the 1960s, the '80s", "the twenty first the nineteen sixties the eighties"),
        ("$1, $2.50, £3 million, €0.01", "one dollar two dollars fifty cents three million pounds one cent"),
        ("45% of 5 km, 1 km, −4 °C", "forty five percent of five kilometers one kilometer minus four degrees celsius"),
        ("1914–1918", "nineteen fourteen to nineteen eighteen"),
        ("on 4 July 1776 or May 5", "on the fourth of july seventeen seventy six or may fifth"),
        ("at 9:05 or 10:00", "at nine oh five or ten o'clock"),
        ("2½ cups", "two and a half cups"),
        ("Mr. Smith, Dr Who, St. Paul, Baker St., etc.", "mister smith doctor who saint paul baker street et cetera"),
        ("Prof. Jones, No. 5, no. I said no", "professor jones number five no i said no"),
        ("Henry VIII's wife, World War II, Charles I", "henry the eighth's wife world war two charles the first"),
        ("Then I told Charles I would go", "then i told charles i would go"),
        ("Brontë, Gödel, Æsop, Łódź, naïve", "bronte godel aesop lodz naive"),
        ("It’s the dogs’ well-known ‘quote’", "it's the dogs well known quote"),
        ("R&D in the U.S.", "r and d in the u s"),
        ("ἀναρχία 北京", ""),
    ],
)
def test_reads_text_aloud(text, spoken):
    assert normalise(text) == spoken.split()


@given(st.text() | st.text("0123456789$%.,:-–'sthMay IVX°km"))
def test_gives_plain_words_and_is_stable(text):
    words = normalise(text)
    assert all(re.fullmatch(r"[a-z]+('[a-z]+)*", word) for word in words)
    assert normalise(" ".join(words)) == words


def test_a_huge_numeral_is_read_digit_by_digit():
    assert normalise("9" * 5000 + "th") == ["nine"] * 5000


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("β-tubulin and TNFα", "beta tubulin and tnf alpha"),
        ("ΔG, ∆H and 2πr", "delta g delta h and two pi r"),
        ("γδ cells, 𝜃, ϕ and Σ", "gamma delta cells theta phi and sigma"),
        ("5 µm, 1 μs and 10 kΩ, but μ", "five micrometers one microsecond and ten kilo ohms but mu"),
        ("the word λόγος", "the word"),
        ("in ὁ λόγος και ο κόσμος", "in"),
    ],
)
def test_greek_letters_are_said_and_greek_words_are_not(written, said):
    assert normalise(written) == said.split()
