"""Whole jobs in other languages, on eSpeak's voices. They show that each part works, and nothing of accuracy."""

import json
import os
import shutil
import subprocess

import pytest
from libzim.writer import Creator

from pipeline.language.codes import ENGLISH, language_of
from pipeline.settings import Settings
from pipeline.transcript import Transcript
from tasks.job import Wikipedia
from tasks.languages import wikipedia_in
from tests.checkpoints import TINY
from tests.helpers import dump_xml, require, wikiscribe

MULTILINGUAL = "--whisper-model", TINY, "--set", "decode_parts=1", "--set", "max_articles=4"
SAID = {
    "de": "Guten Morgen, meine Damen und Herren. Heute sprechen wir über die Geschichte der Stadt München. "
    "Die Stadt ist sehr groß und sehr schön. Viele Menschen wohnen in München.",
    "ru": "Сегодня мы говорим о биологии. Митохондрия находится в каждой клетке. Это очень важно для нас.",
    "zh": "你好，今天我们学习中国历史。",
}
GERMAN_HEAD = (
    '<mediawiki xml:lang="de"><siteinfo><namespaces><namespace key="6">Datei</namespace>'
    '<namespace key="14" case="first-letter">Kategorie</namespace></namespaces></siteinfo>\n'
)
ARTICLES = {
    "München": "München ist eine große Stadt an der [[Isar]].[[Datei:Dom.tif|mini|Hier steht nur eine Unterschrift.]] "
    "Die Geschichte der Stadt begann mit einer Brücke.\n\n[[Kategorie:Ort in Bayern]]",
    "Isar": "Die Isar fließt durch die schöne Stadt [[München]].[[Bild:Isar.jpg|Auch das ist nur ein Bild.]]",
}


def german_dump(folder):
    (folder / "dewiki.xml").write_text(GERMAN_HEAD + dump_xml(ARTICLES).partition("\n")[2], encoding="utf-8")
    return folder / "dewiki.xml"


@pytest.fixture(scope="session")
def spoken(once):
    def make(folder):
        require(shutil.which("espeak-ng"), "espeak-ng")
        for code, text in SAID.items():
            voice = "cmn" if code == "zh" else code
            subprocess.run(["espeak-ng", "-v", voice, "-s", "140", "-w", folder / f"{code}.wav", text], check=True)
            (folder / f"{code}.txt").write_text(text, encoding="utf-8")

    return once("other-languages", make)


def test_a_course_in_three_scripts(spoken, tmp_path):
    captions = f"1\n00:00:00,000 --> 00:00:09,000\n{SAID['ru']}\n"
    (tmp_path / "ru.srt").write_text(captions, encoding="utf-8")
    (tmp_path / "terms.txt").write_text("митохондрии\n", encoding="cp1251")
    # The cache remembers a recording's language, and only a recording that it has never met is announced.
    new_recording = tmp_path / "new.wav"
    new_recording.write_bytes((spoken / "de.wav").read_bytes() + b"JUNK\x08\0\0\0" + os.urandom(8))
    (tmp_path / "course.csv").write_text(
        "id,audio,Language,title,reference,captions,terms\n"
        f"de,{new_recording},auto,München,{spoken}/de.txt,,\n"
        f"ru,{spoken}/ru.wav,Russian,,{spoken}/ru.txt,ru.srt,terms.txt\n"
        f"untimed,{spoken}/de.wav,de-BR,,,{spoken}/de.txt,\n"
        f"assumed,{spoken}/de.wav,,,,,\n"
        f"zh,{spoken}/zh.wav,zh-TW,,,,\n"
        f"xx,{spoken}/de.wav,xx,,,,\n",
        encoding="utf-8",
    )
    out, source = tmp_path / "out", ("--wikipedia", german_dump(tmp_path), "--set", "min_seed_words=0")
    run = wikiscribe("course", tmp_path / "course.csv", "--out", out, *source, *MULTILINGUAL, fails=True)
    assert "1 of 6 lectures failed" in run.stderr and "line 7: There is no language 'xx'" in run.stderr
    assert "de: it sounds like German." in run.stderr
    assert "is in German and the lecture in Russian, so it was not used" in run.stderr
    assert "Note on assumed: This sounds like German and not English" in run.stderr
    assert "Note on untimed: The BR of the language tag de-BR is ignored" in run.stderr
    assert "For Chinese there are no spaces between words" in run.stderr
    assert [json.loads((out / code / "lecture.json").read_bytes())["language"] for code in SAID] == list(SAID)

    assert "München" in (out / "de/transcript.vtt").read_text(encoding="utf-8")
    assert set((out / "de/sentences.txt").read_text(encoding="utf-8").split("\n")) == {
        "münchen ist eine große stadt an der isar",
        "die geschichte der stadt begann mit einer brücke",
        "die isar fließt durch die schöne stadt münchen",
        "",
    }
    assert json.loads((out / "de/scores.json").read_bytes())["wer"] < 0.5
    assert "München\t" in wikiscribe("phrases", out / "untimed").stdout
    assert (out / "ru/transcript.srt").read_text(encoding="utf-8") == captions
    assert json.loads((out / "ru/scores.json").read_bytes())["wer"] == 0
    heard, placed = (Transcript.read(out / name / "transcript.json").segments[-1] for name in ("de", "untimed"))
    assert placed.words[-1].end == pytest.approx(heard.words[-1].end, abs=0.3)
    assert " --> " in (out / "zh/transcript.vtt").read_text(encoding="utf-8")

    wikiscribe("publish", out, tmp_path / "site")
    assert 'aria-label="Transcript" lang="ru"' in (tmp_path / "site/lectures/ru/index.html").read_text(encoding="utf-8")


def test_opencast_is_told_the_true_language(spoken, tmp_path):
    source = "--wikipedia", german_dump(tmp_path), "--set", "min_seed_words=0"  # The course above shares its models.
    wikiscribe(spoken / "de.wav", "--output_dir", tmp_path, *source, *MULTILINGUAL, program="wikiscribe-opencast")
    assert json.loads((tmp_path / "de.json").read_bytes())["language"] == "de"
    assert "München" in (tmp_path / "de.vtt").read_text(encoding="utf-8")


def test_opencast_gets_no_invented_english(spoken, tmp_path):
    # With the whole crawl. Under a model of few articles, so short a clip is just below the limit.
    arguments = spoken / "de.wav", "--output_dir", tmp_path, "--preset", "fast", "--set", "decode_parts=2"
    assert "--language" in wikiscribe(*arguments, program="wikiscribe-opencast", fails=True).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("code", "cause"), [("de", "pocketsphinx knows only English"), ("auto", "cannot tell languages apart")]
)
def test_pocketsphinx_is_refused_before_any_work(spoken, tmp_path, code, cause):
    run = wikiscribe("transcribe", spoken / "de.wav", "--language", code, "--out", tmp_path / "out", fails=True)
    assert cause in run.stderr and "--whisper-model" in run.stderr
    assert not (tmp_path / "out").exists()


def test_each_lecture_takes_the_wikipedia_of_its_language(tmp_path):
    german, french = language_of("de"), language_of("fr")
    (tmp_path / "enwiki.xml").write_text(dump_xml({"A": "b"}))
    only_german, both = (Wikipedia.of(str(path), Settings()) for path in (german_dump(tmp_path), tmp_path))
    assert [file.path.name for one in (ENGLISH, german) for file in wikipedia_in(one, both).files] == [
        "enwiki.xml",
        "dewiki.xml",
    ]
    assert wikipedia_in(french, both).kind == "none"
    assert "is in English and German and the lecture in French" in wikipedia_in(french, both).note
    assert wikipedia_in(ENGLISH, only_german).is_sample and wikipedia_in(ENGLISH, only_german).note
    live = Wikipedia.of("https://en.wikipedia.org/w/api.php", Settings())
    assert [wikipedia_in(one, live).name[:11] for one in (ENGLISH, german)] == ["https://en.", "https://de."]


def test_a_folder_may_hold_kiwix_archives(tmp_path):
    for name, code in (("a.zim", "fra"), ("b.zim", "deu")):
        with Creator(str(tmp_path / name)) as archive:
            archive.add_metadata("Language", code)
    german_dump(tmp_path)
    given = Wikipedia.of(str(tmp_path), Settings())
    found = (wikipedia_in(language_of(code), given) for code in ("fr", "de"))
    assert [(one.kind, *(file.path.name for file in one.files)) for one in found] == [
        ("zim", "a.zim"),
        ("dump", "dewiki.xml"),
    ]


def test_a_text_is_scored_in_its_language(tmp_path):
    (tmp_path / "said.txt").write_text("Schön, 21 Äpfel", encoding="utf-8")
    (tmp_path / "heard.txt").write_text("schon einundzwanzig äpfel", encoding="utf-8")
    run = wikiscribe("score", tmp_path / "said.txt", tmp_path / "heard.txt", "--language", "de", "--json")
    assert [json.loads(run.stdout)[key] for key in ("words", "substitutions")] == [3, 1]
