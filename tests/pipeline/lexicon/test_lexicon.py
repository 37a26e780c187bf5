import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.errors import InputError
from pipeline.language.dictionary import read_dictionary
from pipeline.language.english.ipa import template_phones
from pipeline.language.phones import PHONES
from pipeline.lexicon.lexicon import Evidence, Guesser, Origin, build_lexicon, read_lexicon, write_lexicon
from pipeline.lexicon.overrides import read_overrides
from pipeline.wikipedia.wikitext.conditioning import condition


@pytest.mark.parametrize(
    ("template", "phones"),
    [
        ("ipac-en|ˈ|l|ɪ|s|ɪ|d|ə|s", ["L IH S IH D AH S"]),
        ("ipac-en|UK|ˈ|dʒ|ɒ|n|_|ˈ|m|ɪ|l|t|ən", ["JH AA N", "M IH L T AH N"]),
        ("ipac-en|ˈ|h|oʊ|m|ər|,_|-|m|ɛər", ["HH OW M ER"]),
        ("ipac-en|æ|ˈ|r|iː", ["AE R IY"]),
        ("ipac-en|ʁ|a", []),
        ("respell|LISS|i|dəs", ["L IH S IH D AH S"]),
        ("respell|yoo|RIP|i|deez", ["Y UW R IH P IH D IY Z"]),
        ("respell|ty|MAY|əs", ["T AY M EY AH S"]),
    ],
)
def test_templates_become_phones(template, phones):
    name, *parts = template.split("|")
    assert template_phones(name, parts) == phones


@given(st.sampled_from(["ipac-en", "respell"]), st.lists(st.text("aeiouyhrtʃəɪːˈ_-, ʁ", max_size=4)))
def test_only_the_decoders_phones_come_out(template, parts):
    assert all(set(phones.split()) <= PHONES for phones in template_phones(template, parts))


def test_stated_sounds_go_to_the_right_words(g2p_model):
    text = (
        "The poem \"'''Lycidas'''\" of 1637 ({{IPAc-en|ˈ|l|ɪ|s|ɪ|d|ə|s}}) is long. "
        "'''Evelyn Arthur Waugh''' ({{IPAc-en|ˈ|iː|v|l|ɪ|n|_|ˈ|w|ɔː}}) read it. A cat ({{IPAc-en|z|iː|b|r|oʊ|n}})."
    )
    stated = Guesser(g2p_model).attach(condition("T", text).sounds)
    assert stated == {"lycidas": ["L IH S IH D AH S"], "evelyn": ["IY V L IH N"], "waugh": ["W AO"]}


def test_every_origin_is_recorded(g2p_model, tmp_path):
    evidence = Evidence({"tomato": ["T OW M AA T OW"]}, {"lycidas": ["L IH S IH D AH S"]}, {"rwcr"})
    lexicon = build_lexicon(
        ["poem", "tomato", "lycidas", "lycidas's", "rwcr", "theocritan"], Guesser(g2p_model), 2, evidence
    )
    assert {word: next(iter(entries.items())) for word, entries in lexicon.items() if word != "theocritan"} == {
        "poem": ("P OW AH M", Origin.DICTIONARY),
        "tomato": ("T OW M AA T OW", Origin.USER),
        "lycidas": ("L IH S IH D AH S", Origin.WIKIPEDIA),
        "lycidas's": ("L IH S IH D AH S IH Z", Origin.POSSESSIVE),
        "rwcr": ("AA R D AH B AH L Y UW S IY AA R", Origin.INITIALISM),
    }
    assert len(lexicon["tomato"]) == 1
    assert list(lexicon["theocritan"].values()) == [Origin.GUESS] * 2
    write_lexicon(tmp_path, lexicon)
    assert read_lexicon(tmp_path) == lexicon
    assert read_dictionary(tmp_path / "lexicon.dict") == {word: list(entries) for word, entries in lexicon.items()}


def test_overrides_as_people_write_them(tmp_path):
    (tmp_path / "a").write_text(
        '# mine\nLycidas\tl ih1 s ih0 d ah0 s\n\n"Brontë";"/ˈbrɒnti/"\nlycidas(2),L AY S\nMincius\n', "utf-16"
    )
    assert read_overrides(tmp_path / "a") == {
        "lycidas": ["L IH S IH D AH S", "L AY S"],
        "bronte": ["B R AA N T IY"],
        "mincius": [],
    }


@pytest.mark.parametrize("line", ["milton M IH L T XX N", "1637 S IH K S", "milton /ʁʁ/"])
def test_bad_overrides_name_their_line(tmp_path, line):
    (tmp_path / "mine").write_text(f"\n{line}")
    with pytest.raises(InputError, match="mine, line 2"):
        read_overrides(tmp_path / "mine")
