"""Text in the old encodings of Asian languages."""

import pytest

from pipeline.errors import InputError
from pipeline.formats.text import read_text
from pipeline.language.codes import UNDETERMINED, language_of
from pipeline.language.current import using

CUE = "1\n00:00:01,000 --> 00:00:04,000\n{}\n"
SAMPLES = [
    ("zh", "gbk", "GBK", "今天我们学习植物的光合作用。", "叶绿素"),
    ("zh", "big5", "Big5", "今天我們學習植物的光合作用。", "葉綠素"),
    ("yue", "big5hkscs", "Big5-HKSCS", "我哋今日學植物嘅光合作用。", "佢哋"),
    ("ja", "cp932", "Shift JIS", "今日は植物の光合成を学びます。", "葉緑体"),
    ("ja", "euc_jp", "EUC-JP", "今日は植物の光合成を学びます。", "葉緑体"),
    ("ja", "iso2022_jp", "ISO-2022-JP", "今日は植物の光合成を学びます。", "葉緑体"),
    ("ko", "cp949", "EUC-KR", "오늘은 식물의 광합성을 배웁니다.", "엽록소"),
]


def read(path, data, language):
    path.write_bytes(data)
    with using(language):
        return read_text(path)


@pytest.mark.parametrize(("code", "codec", "name", "sentence", "term"), SAMPLES, ids=[row[1] for row in SAMPLES])
def test_captions_and_a_single_term_are_read(tmp_path, caplog, code, codec, name, sentence, term):
    for text in (CUE.format(sentence), term):
        assert read(tmp_path / "a", text.encode(codec), language_of(code)) == text
    assert f"was read as {name}. If {sentence.split()[0]!r} is wrong" in caplog.text


@pytest.mark.parametrize("language", [language_of("en"), language_of("ko"), UNDETERMINED], ids=lambda one: one.code)
def test_a_sentence_is_enough_in_a_lecture_of_any_language(tmp_path, language):
    for _, codec, _, sentence, _ in SAMPLES[:2] + SAMPLES[3:]:
        assert read(tmp_path / "a", CUE.format(sentence).encode(codec), language) == CUE.format(sentence)


@pytest.mark.parametrize(
    ("code", "codec", "text"),
    [("th", "cp874", "การสังเคราะห์ด้วยแสง"), ("ru", "cp1251", "Митохондрии клеток"), ("de", "cp1252", "Öle für Bären")],
)
def test_encodings_of_one_byte_are_not_mistaken_for_them(tmp_path, code, codec, text):
    assert read(tmp_path / "a", text.encode(codec), language_of(code)) == text


def test_vietnamese_gets_its_tones_back(tmp_path):
    assert read(tmp_path / "a", "Tiê\u0301ng Viê\u0323t".encode("cp1258"), language_of("vi")) == "Tiếng Việt"


@pytest.mark.parametrize(
    "data",
    [CUE.format(SAMPLES[0][3]).encode()[:-2], CUE.format("Сегодня мы говорим про клетки").encode("cp1251")],
    ids=["UTF-8 cut short", "Russian"],
)
def test_what_would_be_nonsense_is_refused(tmp_path, data):
    with pytest.raises(InputError, match=r"line 3 is neither UTF-8 nor GBK.*Save it as UTF-8"):
        read(tmp_path / "a", data, language_of("zh"))
