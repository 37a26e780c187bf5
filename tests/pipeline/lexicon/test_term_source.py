"""A term's source is a type in memory, and a title or a label in brackets in the files."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.lexicon.term_source import OtherSource, TermSource
from pipeline.lexicon.topic_terms import find_terms, read_terms, write_terms
from pipeline.lexicon.user_terms import Source
from pipeline.review.teaching import user_spellings


@pytest.mark.parametrize(
    ("stored", "source"),
    [
        ("(glossary)", TermSource(Source.GLOSSARY)),
        ("(taught earlier)", TermSource(OtherSource.TAUGHT_EARLIER)),
        ("(your correction)", TermSource(OtherSource.CORRECTION)),
        ("(German)", TermSource(OtherSource.LANGUAGE, "German")),
        ("Mercury (planet)", TermSource.article("Mercury (planet)")),
        ("glossary", TermSource.article("glossary")),
        ("", TermSource()),
    ],
)
def test_each_source_has_its_released_form(stored, source):
    assert (TermSource.parse(stored), str(source)) == (source, stored)


@given(st.text() | st.text().map("({})".format))
def test_any_stored_text_is_written_back_unchanged(text):
    assert str(TermSource.parse(text)) == text


def test_an_article_whose_title_starts_with_a_bracket_is_not_the_users_text(tmp_path):
    terms = find_terms([("(486958) Arrokoth", "a reddish planetesimal")], notes=["the heliopause"])
    write_terms(tmp_path / "terms.tsv", terms)
    stored = read_terms(tmp_path / "terms.tsv")
    assert "planetesimal" in {term.word for term in stored}
    assert user_spellings(stored) == ["heliopause"]
