"""A language tag's script and region, and text that is in the wrong script."""

import pytest

from pipeline.language.codes import checked_tag, language_of
from pipeline.language.orthography import orthography_of
from pipeline.language.scripts import Scripts
from pipeline.recognition import respelling
from pipeline.transcript import Segment, Transcript, Word


@pytest.mark.parametrize(
    ("name", "tag"),
    [("de_ch", "de-CH"), ("ZH-hant-tw", "zh-Hant-TW"), ("nb-NO", "no-NO"), ("German", "de"), ("Auto", "auto")],
)
def test_a_tag_keeps_its_script_and_region(name, tag):
    assert checked_tag(name) == tag


def respelled(tag, text, kept=()):
    line = Segment(0, 1, tuple(Word(word, 0, 1, 1) for word in text.split()))
    return [
        word.word for word in respelling.respelled(Transcript.of([line]), orthography_of(tag), kept).segments[0].words
    ]


@pytest.mark.parametrize(
    ("tags", "text", "expected"),
    [
        ("zh-CN zh-SG zh-Hans zh-Hans-TW", "後期總部 運營商", "后期总部 运营商"),
        ("zh-TW zh-Hant zh-Hant-CN", "后期总部 头发 里面 软件", "後期總部 頭髮 裡面 軟件"),
        ("zh-TW zh-HK", "干擾 皇后 台灣", "干擾 皇后 台灣"),
        ("zh-TW", "干擾信号", "干擾信號"),
        ("zh", "後期总部", "後期总部"),
        ("de-CH de-LI", "begrüße ließ", "begrüsse liess"),
        ("de de-AT de-DE", "begrüße", "begrüße"),
        ("ja-JP fr-FR", "œuf 円", "œuf 円"),
        ("sr-Latn", "Љубав DNK", "Ljubav DNK"),
    ],
)
def test_text_is_respelled_as_the_tag_asks(tags, text, expected):
    for tag in tags.split():
        assert respelled(tag, text) == expected.split(), tag
        assert not orthography_of(tag).ignored


def test_the_users_own_spelling_stays():
    assert respelled("de-CH", "Gauß, weiß", ["Gauß", "weiss"]) == ["Gauß,", "weiss"]


@pytest.mark.parametrize(
    ("tag", "ignored", "script"),
    [("en-GB", "GB", ""), ("es-419", "419", ""), ("sr-Cyrl-BA", "BA", "Cyrl"), ("de-Abcd-1901", "Abcd-1901", "")],
)
def test_what_no_rule_follows_is_named(tag, ignored, script):
    orthography = orthography_of(tag)
    assert (orthography.ignored, orthography.decoded_script) == (ignored, script)


@pytest.mark.parametrize(
    ("code", "text", "is_wrong"),
    [
        ("hi", "میں موحن کے ساتھ گیند کھیلنا", True),
        ("hi", "I am going to play with Mohan.", True),
        ("hi", "मुझे मूर्ख बनना پسند نہیں ہے", True),
        ("hi", "हम Python और machine learning सीखेंगे", False),
        ("de", "Der Winkel α ist größer als β.", False),
        ("ja", "コンピューターを使っている", False),
        ("zh", "コンピューターを使っている", True),
        ("ko", "광합성을 공부합니다 DNA", False),
        ("sr", "Danas govorimo o biologiji", False),
        ("ru", "OK.", False),
    ],
)
def test_text_in_another_script_is_noticed(code, text, is_wrong):
    assert Scripts.of(language_of(code)).misfit(text) == is_wrong
