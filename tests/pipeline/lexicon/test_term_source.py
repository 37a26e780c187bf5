"""A term's source is a type in memory, and a title or a label in brackets in the files."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.lexicon.own_terms import Source
from pipeline.lexicon.term_source import OtherSource, TermSource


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
