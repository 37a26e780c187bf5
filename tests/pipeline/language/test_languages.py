import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st
from wordfreq import top_n_list

from pipeline.errors import InputError
from pipeline.formats.glossary import read_glossary
from pipeline.language.codes import ENGLISH, checked_code, language_of, whisper_code
from pipeline.language.current import language, normalise, search_words, using
from pipeline.language.phones import PHONES, letter_sounds
from pipeline.lexicon.phonetic_distance import sound_distance
from pipeline.recognition.subtitles import divide
from pipeline.recognition.whisper.lines import as_lines
from tests.helpers import transcript_of


@pytest.mark.parametrize(
    ("names", "code"),
    [
        ("de DE de-AT de_CH deu ger German Deutsch", "de"),
        ("en eng en-US English", "en"),
        ("fre fra Français", "fr"),
        ("no nb nob", "no"),
        ("zh cmn zh-Hans", "zh"),
        ("auto AUTO", "auto"),
    ],
)
def test_a_language_has_many_names(names, code):
    assert set(map(checked_code, names.split())) == {code}


@pytest.mark.parametrize("name", ["xx", "und", "mul", "dee", "germna", "../de", "de;rm"])
def test_what_is_no_language_is_refused(name):
    with pytest.raises(InputError, match="such as de"):
        checked_code(name)


def test_every_language_of_whisper_can_be_used():
    from faster_whisper.tokenizer import _LANGUAGE_CODES

    languages = {code: language_of(checked_code(code)) for code in _LANGUAGE_CODES}
    assert {code: whisper_code(one) for code, one in languages.items()} == {code: code for code in languages}
    assert {code for code, one in languages.items() if not one.has_spaces} == set("bo ja km lo my th yue zh".split())
    assert all("abc" in one.normalise("Abc 12, 3,5% 1912 1.000.000 007") for one in languages.values())


@pytest.mark.parametrize(
    ("code", "text", "words"),
    [
        ("de", "Große Äpfel, 3.500 Stück", "große äpfel dreitausendfünfhundert stück"),
        ("de", "1912 waren es 2,5 %", "neunzehnhundertzwölf waren es zwei komma fünf prozent"),
        ("de", "Ko\u0308ln-Deutz", "köln deutz"),
        ("es", "¿Tiene 21 años?", "tiene veintiuno años"),
        ("fr", "L’église coûte 1\u202f200", "l église coûte mille deux cents"),
        ("ru", "Ещё 25% ДНК", "ещё двадцать пять процентов днк"),
        ("tr", "IŞIK İzmir", "ışık izmir"),
        ("hi", "किताबें हैं।", "किताबें हैं"),
        ("it", "3,5 e 3,05", "tre virgola cinque e tre virgola zero cinque"),
        ("es", "3,5", "tres coma cinco"),
        ("tr", "3,5 ve %25", "üç virgül beş ve yüzde yirmi beş"),
        ("ar", "3.5", "ثلاثة فاصل خمسة"),
        ("bn", "1912 3.05", "এক হাজার নয়শত বারো তিন দশমিক শূন্য পাঁচ"),
        ("ko", "1912", "천구백십이"),
        ("sl", "1912", "tisoč devetsto dvanajst"),
        ("sr", "25%", "dvadeset pet procenata"),
        ("kk", "21", "жиырма бір"),
        ("hi", "२१ और 3.5", "इक्कीस और तीन दशमलव पाँच"),
        ("am", "1500", "ሺ አምስት መቶ"),
        ("el", "21", "είκοσι ένα"),
        ("fr", "le 1er, la 1re, le 19e", "le premier la première le dix neuvième"),
        ("zh", "你好，DNA。", "你 好 dna"),
    ],
)
def test_words_keep_their_letters(code, text, words):
    assert language_of(code).normalise(text) == words.split()


@given(st.sampled_from(["de", "fr", "ru", "zh"]), st.text(max_size=40))
def test_any_text_gives_words_with_valid_sounds(code, text):
    for word in language_of(code).normalise(text):
        assert word.split() == [word]
        assert set(letter_sounds(word).split()) <= PHONES


@pytest.mark.parametrize(
    ("code", "sentences"),
    [
        ("de", ["Im 19. Jahrhundert kam z. B. Dr. Meier (ca. Ostern).", "Er ging."]),
        ("fr", ["M. Dupont dit : « Oui ! »", "Il part ?", "Non."]),
        ("es", ["El Sr. Niño vino.", "¿Qué pasó?"]),
        ("ru", ["Это писал А. С. Пушкин.", "Да."]),
    ],
)
def test_sentences(code, sentences):
    assert language_of(code).split_sentences(" ".join(sentences)) == sentences


def test_a_french_question_mark_never_starts_a_line():
    with using(language_of("fr")):
        lines = [
            line
            for cue in divide(transcript_of("Est-ce que vous avez vu les mitochondries ? " * 6))
            for line in cue.text.split("\n")
        ]
    assert not [line for line in lines if line.startswith("?")]


@pytest.mark.parametrize(
    ("code", "one", "other", "expected"),
    [
        ("de", "kinetochor", "kinetochoren", True),
        ("de", "zellsaft", "zellsäfte", True),
        ("de", "blattspreite", "blattstreite", False),
        ("es", "mitocondria", "mitocondrias", True),
        ("ru", "теломераза", "теломеразы", True),
        ("pl", "enzym", "enzymami", True),
        ("et", "ensüüm", "ensüümiga", True),
    ],
)
def test_forms_of_a_word(code, one, other, expected):
    assert language_of(code).are_forms(one, other) == expected


def test_spellings_of_one_sound_are_close():
    def distance(one, other):
        return sound_distance(letter_sounds(one), letter_sounds(other))

    assert distance("photosynthese", "fotosintese") == distance("митохондрия", "mitokhondriya") == 0
    assert distance("valledupar", "bayedupar") < 0.3 < distance("valledupar", "barcelona")


def test_a_word_is_ranked_in_its_own_language():
    german = language_of("de").frequencies
    assert german.rank("straße") < 1000 < ENGLISH.frequencies.rank("straße")
    assert german.commonest(50_000) == top_n_list("de", 50_000)
    assert [language_of(code).frequencies.list_name for code in ("lb", "hr", "no")] == [None, "sh", "nb"]
    assert language_of("no").split_sentences("Vi ser f.eks. Oslo. Det er bra.") == [
        "Vi ser f.eks. Oslo.",
        "Det er bra.",
    ]
    assert not language_of("eu").frequencies.listed  # And not Spanish's, which is its nearest.


def test_a_language_says_what_it_lacks():
    assert [language_of(code).missing_resources() for code in ("en", "de", "es", "fr", "ru")] == [[]] * 5
    assert "word frequencies" in language_of("cy").missing_resources()[0]
    assert "nothing is mended" in language_of("ja").missing_resources()[0]


def test_the_current_language_is_put_back():
    with pytest.raises(KeyError), using(language_of("de")):
        assert (normalise("Köln"), search_words("Größe")) == (["köln"], ["grosse"])
        raise KeyError
    assert language() == ENGLISH


def test_a_language_is_pickled_without_its_lists():
    assert (german := language_of("de")).stop_words
    assert len(pickled := pickle.dumps(german)) < 200
    assert pickle.loads(pickled) == german


@pytest.mark.parametrize(
    ("code", "encoding", "term"), [("ru", "cp1251", "Митохондрия"), ("pl", "cp1250", "Łódź"), ("de", "cp1252", "Größe")]
)
def test_an_old_encoding_is_that_of_the_language(tmp_path, code, encoding, term):
    (tmp_path / "terms.txt").write_text(f"{term}\r\n", encoding=encoding)
    with using(language_of(code)):
        assert read_glossary(tmp_path / "terms.txt") == [term]


def test_french_quotation_marks_stay_with_their_words():
    with using(language_of("fr")):
        lines = as_lines(transcript_of("Il dit : « Oui. »", "Puis il part. «", "Non. »"))
    assert lines.text == "Il dit : « Oui. »\nPuis il part.\n« Non. »\n"


def test_a_subtitle_line_never_starts_with_a_closing_quotation_mark():
    with using(language_of("fr")):
        cues = divide(transcript_of("Il a dit à tous : « Le train part ce soir. » Puis il est allé à la gare. " * 4))
    lines = [line for cue in cues for line in cue.text.split("\n")]
    assert len(lines) > 4 and not [line for line in lines if line.startswith("»")]
