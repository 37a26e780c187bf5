import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.errors import InputError
from pipeline.formats.glossary import read_glossary
from pipeline.lexicon.term_source import TermSource
from pipeline.lexicon.topic_terms import Term, with_user_terms_first
from pipeline.lexicon.user_terms import Source, UserTerm, collect_user_terms, read_user_terms, write_user_terms

TERMS = ["QEMU", "André Almeida", "C#", "#include", "1,3-butadiene"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("\n".join(TERMS), "utf-8"),
        ("\r\n".join(TERMS), "utf-16"),
        ("\r".join(TERMS), "cp1252"),
        ("# Week 1\n\n" + "".join(f"  - {term} \n" for term in [*TERMS, "qemu"]), "utf-8-sig"),
        ("".join(f"{number}. {term}\n" for number, term in enumerate(TERMS, 1)), "utf-8"),
        ("Term;;\n" + "".join(f'"{term}";;\n' for term in TERMS) + ";;\n", "utf-8"),
    ],
)
def test_a_glossary_is_the_same_however_it_is_saved(tmp_path, text, encoding):
    (tmp_path / "terms").write_bytes(text.encode(encoding))
    assert read_glossary(tmp_path / "terms") == TERMS


@given(st.text(max_size=60), st.text(max_size=60))
def test_any_text_gives_terms_that_can_be_said_and_stored(tmp_path_factory, glossary, title):
    path = tmp_path_factory.mktemp("terms") / "file"
    path.write_text(f"=QEMU\n{glossary}")
    try:
        listed = read_glossary(path)
    except InputError:
        listed = []
    terms = collect_user_terms(listed, title, title, [title])
    write_user_terms(path, terms)
    assert read_user_terms(path) == terms
    assert all(term.words for term in terms)


def test_the_rare_words_of_title_keywords_and_notes_are_terms():
    notes = "Boot it in QEMU with the rootfs on ext4.\nThe year 1637, x86_64 and Node.js"
    terms = collect_user_terms([], "Milton's Lycidas and its Makefiles", "poetry c++ qemu", [notes])
    assert {(term.spelling, term.source) for term in terms} == {
        *((word, Source.TITLE) for word in ("Milton", "Lycidas", "Makefiles", "Makefile")),
        *((word, Source.KEYWORDS) for word in ("c++", "QEMU")),
        *((word, Source.NOTES) for word in ("rootfs", "ext4", "x86_64", "Node.js")),
    }
    assert UserTerm("c++", Source.KEYWORDS).words == ("c", "plus", "plus")


def test_the_users_spelling_beats_wikipedias_unless_its_case_says_nothing():
    user_terms = collect_user_terms(["QEmu"], "Encoders And Theocritus", "theocritus qemu", [])
    article_terms = [
        Term(word.lower(), word, 5, TermSource.article("Article"))
        for word in ("QEMU", "Theocritus", "encoders", "Virgil")
    ]
    spellings = {
        term.word: (term.spelling, str(term.source)) for term in with_user_terms_first(user_terms, article_terms)
    }
    assert spellings["qemu"] == ("QEmu", "(keywords)")
    assert spellings["encoders"] == ("encoders", "(title)")
    assert list(spellings.items())[-1] == ("virgil", ("Virgil", "Article"))
