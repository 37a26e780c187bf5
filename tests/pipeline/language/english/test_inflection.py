import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.language.current import are_forms
from pipeline.language.english.inflection import forms
from pipeline.language.inflection import inflected


@pytest.mark.parametrize(
    "words",
    ["rnn rnns rnn's", "tokenize tokenized tokenizes tokenizing", "mitochondrion mitochondria", "matrix matrices"],
)
def test_forms_of_one_word_know_each_other(words):
    assert all(other in forms(one) for one in words.split() for other in words.split())


@pytest.mark.parametrize("words", ["java javan", "red ring", "compile compiler", "bfs dfs", "glass glas"])
def test_other_words_are_not_forms(words):
    assert not are_forms(*words.split())


@given(st.text("adegimnsuy'", min_size=1, max_size=9))
def test_a_word_is_its_own_first_form_and_a_form_of_all_the_others(word):
    assert forms(word)[0] == word
    assert all(are_forms(word, form) for form in forms(word))


def test_a_form_keeps_the_terms_capitals():
    assert inflected("FPGAs", "fpgas", "fpga's") == "FPGA's"
    assert inflected("Markov Matrices", "matrices", "matrix") == "Markov Matrix"
