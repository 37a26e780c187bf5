import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.language.english.sentences import split_sentences
from pipeline.wikipedia.wikitext.conditioning import condition
from pipeline.wikipedia.wikitext.markup import MAX_NESTING, MAX_PAGE_CHARACTERS, rough_text
from tests.helpers import real_articles

PLAIN = "The poem was written for a friend."
SPOKEN = "the poem was written for a friend"


@pytest.mark.parametrize(
    "noise",
    [
        "{{Infobox poem\n| note = This is a whole sentence in a box.\n| more = {{nested|x}}\n}}",
        '{| class="wikitable"\n|-\n| This is a whole sentence in a cell.\n{|\n| And this is in an inner table.\n|}\n|}',
        "[[File:a.jpg|thumb|This caption links to [[Milton]] in a sentence.]]",
        "<gallery>\nA.jpg|This is a whole caption in a gallery.\n</gallery>",
        "<!-- This is a whole sentence in a comment. -->",
        "The energy is <math>E = mc^2</math> in every frame.",
        "The value {{val|1.2|e=5}} is known very well indeed.",
        "== This is a heading of many words. ==",
        "* Smith, John. A Book About Many Poems. London.",
        "[[Category:Poems that are named in whole sentences.]]\n[[fr:Ceci est une phrase de test.]]",
        "Too short here.",
        "The ratio was written as a/b in the book.",
    ],
)
def test_only_prose_survives(noise):
    assert condition("T", f"{noise}\n\n{PLAIN}\n\n{noise}").sentences == [SPOKEN]


@pytest.mark.parametrize(
    "wikitext",
    [
        "The ''poem'' was '''written''' for a [[Friendship|friend]].<ref name=a>A book of five words here.</ref>",
        'The poem<ref name="a/b" /> was written{{cn|date=May}} for a [[friend]].{{unknown note}}',
        "The poem ({{IPAc-en|ˈ|p|oʊ|ɪ|m}}; {{lang-el|ποίημα}}; 1608–1674) was written for a friend.",
        "The {{lang|la|poem}} was {{nowrap|written for}}&nbsp;a <span class=x>friend</span>.",
        "The poem was\nwritten for [http://example.org a friend].",
        f"{PLAIN}\n==References==\nThis sentence is in the references.\n===Books===\nSo is this one, further down.",
    ],
)
def test_inline_markup_is_rendered(wikitext):
    assert condition("T", wikitext).sentences == [SPOKEN]


def test_quantities_are_spoken():
    assert condition("T", "The river is {{convert|12|km|mi}} long today.").sentences == [
        "the river is twelve kilometers long today"
    ]


def test_links_are_those_of_the_prose():
    text = "{{box|[[Hidden]]}}[[Virgil|he]] [[Ovid#Life]] [[:Category:X]] [[wikt:ode]] [[Troy: A Tale]] [[Virgil]]"
    assert condition("T", text).links == ["Virgil", "Ovid#Life", "Troy: A Tale"]


def test_abbreviations_and_initials_do_not_end_sentences():
    text = "Dr. Watson met J. R. Smith in the U.S. last year. It rained, e.g. on Monday. Why? Nobody knows."
    assert len(split_sentences(text)) == 4


def test_initialisms_are_words_only_ever_in_capitals():
    assert condition("T", "The DNA was NOT shown to us. It was not in the US at all.").capitals == ["dna"]


def test_real_articles_leak_no_markup():
    sentences = [s for title in list(real_articles())[:25] for s in condition(title, real_articles()[title]).sentences]
    assert len(sentences) > 2500
    leaked = {"px", "jpg", "svg", "nbsp", "colspan", "infobox", "accessdate", "isbn", "http", "ref", "frac", "br"}
    assert leaked.isdisjoint(word for sentence in sentences for word in sentence.split())


@pytest.mark.parametrize(
    "hostile",
    ["{{" * (MAX_NESTING + 1), "[[" * 100_000, "{{a|" * 50_000 + "}}" * 50_000, "x" * (MAX_PAGE_CHARACTERS + 1)],
    ids=["just too deep", "brackets", "templates", "huge"],
)
def test_pages_past_the_limits_are_skipped(hostile):
    assert condition("T", f"{PLAIN}\n\n{hostile}").sentences == []
    assert rough_text(f"{PLAIN}\n\n{hostile}") == ""


@pytest.mark.parametrize("unit", ["<b>", "<ref>", "[http://a ", "'''''", "<span ", "(", "]]", "1,", "A. ", "<b><i>x"])
@pytest.mark.parametrize("times", [38, 20_000])
def test_unclosed_markup_costs_only_its_paragraph(unit, times):
    assert condition("T", f"{PLAIN}\n\n{unit * times}").sentences[:1] == [SPOKEN]


@given(
    st.lists(
        st.sampled_from(
            [
                *"{}[]|<>='\n*&;",
                "{{",
                "}}",
                "[[",
                "]]",
                "{|",
                "|}",
                "<ref>",
                "</ref>",
                "lang|",
                "IPAc-en|",
                "convert|",
                PLAIN,
                " ",
            ]
        )
    )
)
def test_any_markup_gives_only_words(parts):
    assert all(re.fullmatch(r"[a-z' ]+", sentence) for sentence in condition("T", "".join(parts)).sentences)


@pytest.mark.parametrize(
    ("markup", "said"),
    [
        ("{{langx|la|Lycidas}}", "lycidas"),
        ("{{langx|grc|Λυκίδας|Lukídas}}", "lukidas"),
        ("{{tlit|grc|logos}}", "logos"),
        ("one{{em dash}}two", "one two"),
        ("{{sic|conc|ious}}", "concious"),
        ("wurd{{sic}}", "wurd"),
        ("{{convert|1|m}}", "one meter"),
        ("{{convert|2|m}}", "two meters"),
        ("{{convert|10|ft|adj=on}}", "ten foot"),
    ],
)
def test_todays_templates_keep_their_sentence(markup, said):
    assert condition("A", f"The poem has {markup} in it.").sentences == [f"the poem has {said} in it"]


def test_a_footnote_gives_its_pronunciation_and_nothing_else():
    article = condition("A", "'''Lycidas'''{{efn|Said {{IPAc-en|ˈ|l|ɪ|s|ɪ|d|ə|s}} by all.}} is a poem by Milton.")
    assert (article.sentences, article.sounds) == (["lycidas is a poem by milton"], [["L IH S IH D AH S", "lycidas"]])
