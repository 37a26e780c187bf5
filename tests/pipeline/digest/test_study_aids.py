"""Chapters, key terms, definitions and the summary by chapters."""

import re
from dataclasses import replace
from html import unescape
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.digest.chapters import read_chapters, to_vtt
from pipeline.digest.course import lecture_digest, write_digest
from pipeline.digest.digest import Digest
from pipeline.digest.links import first_sentence
from pipeline.digest.phrases import key_of
from pipeline.digest.standalone import stands_alone
from pipeline.digest.stored_phrases import Knowledge, Link, read_phrases, write_phrases
from pipeline.digest.utterances import utterances_of
from pipeline.recognition.transformer.embedding_model import ENGLISH_MODEL, open_model
from pipeline.results.folder import LectureFolder
from pipeline.slides.slide import Slide
from pipeline.web.server import create_app
from pipeline.wikipedia.sources.source import Article
from tests.courses import BREAD, STARS, add_vectors, correct_word, start_of, write_course
from tests.helpers import transcript_of

pytestmark = pytest.mark.xdist_group("language-model")


def digest_of(*lines, **more):
    return replace(Digest.of(transcript_of(*lines).segments), **more)


@pytest.fixture
def bread(tmp_path, common):
    """A lecture with the files that a run with the embedding model writes."""
    add_vectors(lecture := LectureFolder.open(write_course(tmp_path) / "bread"), common / "cache")
    embed = open_model(ENGLISH_MODEL, common / "cache").embed
    write_digest(lecture.path, replace(lecture_digest(lecture), embed=embed), {})
    return lecture


def test_chapters_follow_the_subjects_and_name_them(bread):
    stored = read_chapters(bread.path / "chapters.vtt")
    for chapters in (stored, digest_of(*BREAD, duration=120).chapters):
        for opening, topic in (("Kneading", "gluten"), ("Yeast is", "yeast"), ("This is called", "maillard")):
            (title,) = (one.title for one in chapters if one.start <= start_of(BREAD, opening) < one.end)
            assert topic in title.lower()
        assert {start_of(BREAD, "Now let's"), start_of(BREAD, "Finally")} <= {one.start for one in chapters}


def test_a_slide_gives_a_boundary_but_its_title_only_if_that_names_the_topic():
    lines = ["The tide moves the sand along the beach every day."] * 16
    slides = [Slide(0, 35, "QCOM 53.34", "", ""), Slide(35, 80, "Little House on the Prairie", "", "")]
    chapters = digest_of(*lines, slides=slides).chapters
    assert 35 in [chapter.start for chapter in chapters]
    assert 35 not in [chapter.start for chapter in digest_of(*lines).chapters]
    assert not re.search("QCOM|Prairie", " ".join(chapter.title for chapter in chapters))
    slide = Slide(start_of(BREAD, "Now let's"), start_of(BREAD, "Finally"), "How yeast raises dough", "", "")
    assert slide.title in [chapter.title for chapter in digest_of(*BREAD, slides=[slide]).chapters]


@given(st.lists(st.sampled_from([*BREAD, *STARS, "a --> <b>", "…", "uh"]), max_size=40), st.integers(1, 200))
def test_chapters_cover_the_recording_and_the_summary_fits(lines, words):
    digest = digest_of(*lines, duration=1000)
    chapters = digest.chapters
    assert [chapters[0].start, chapters[-1].end] == [0, 1000] if lines else not chapters
    assert all(one.start < one.end == other.start and one.title for one, other in pairwise(chapters))
    numbers = [number for chapter in chapters for number in chapter.sentences(digest.utterances)]
    assert numbers == list(range(len(digest.utterances)))
    assert to_vtt(chapters).count("-->") == len(chapters)
    assert len(" ".join(digest.summary(words)).split()) <= words


def test_key_phrases_are_whole_terms():
    assert {"gluten", "yeast", "Maillard reaction"} == {
        phrase.text.replace("G", "g") for phrase, _ in digest_of(*BREAD).ranked[:3]
    }
    texts = [phrase.text for phrase, _ in digest_of(*STARS, "It opens at 9:30am, and at 9:30am again.").ranked]
    assert {"co-occurrence", "neutron star"} <= set(texts)
    assert not {"occurrence", "30am"} & set(texts)
    assert key_of("markets") == key_of("market") != key_of("marketing")


def test_the_glossary_and_the_slides_raise_a_term():
    def place(digest):
        return [phrase.text for phrase, _ in digest.ranked].index("oven")

    plain = digest_of(*BREAD)
    assert place(replace(plain, knowledge=Knowledge(listed={key_of("oven")}))) < place(plain)
    assert place(replace(plain, slides=[Slide(0, 1, "The oven", "The oven", "")])) < place(plain)


@pytest.mark.parametrize(
    "text",
    [
        "It could be minutes, hours, days, months, etc.",
        "So it's time for another quiz about the parameters of models.",
        "The distribution looks like this graph, with a peak in the middle.",
        "However, dividends are paid to everyone that holds shares.",
        "And they carry oxygen down the leaves and into the roots.",
        "The students knew that he had painted the famous studio.",
        "Why do stock markets close their doors every evening?",
        "Let's say we have 500 documents and 1000 unique words.",
    ],
)
def test_a_sentence_that_leans_on_another_is_known(text):
    assert not stands_alone(utterances_of(transcript_of(text).segments)[0])


def test_the_summary_defines_the_terms_and_the_page_agrees_with_the_file(bread):
    lines = (bread.path / "summary.txt").read_text().splitlines()
    assert {BREAD[5], BREAD[10]} <= set(lines)
    assert "Maillard" in " ".join(lines)
    assert not {BREAD[8], BREAD[13], BREAD[17], BREAD[19]} & set(lines)
    page = create_app(bread.path.parent, dict).test_client().get("/lectures/bread").text
    shown = re.findall(
        "<h3>(.*?)</h3>|<span>(.*?)</span>", page.partition('id="summary"')[2].partition("</section>")[0]
    )
    assert [unescape(f"{title}:" if title else sentence) for title, sentence in shown] == lines


def test_a_title_loses_a_word_that_was_corrected_away(bread):
    before = lecture_digest(bread).chapters
    correct_word(bread, "Maillard", "browning")
    after = lecture_digest(bread).chapters
    assert after[:-1] == before[:-1]
    assert "Maillard" in before[-1].title
    assert "Maillard" not in after[-1].title


def test_a_definition_is_the_first_sentence_without_asides():
    text = "{{Other uses}}\n'''Yeasts''' (from Old English ''gist'' (foam)) are [[fungus|fungi]] of one cell. They bud."
    assert first_sentence(Article("Yeast", text)) == "Yeasts are fungi of one cell."
    assert first_sentence(Article("Yeast", "== History ==\nYeast is old and is much used.")) == ""


def test_definitions_are_stored_and_shown_as_text_with_credit(bread):
    link = Link("Gluten (food)", '=Gluten is a <b>"protein"</b>.')
    write_phrases(bread.path / "phrases.tsv", digest_of(*BREAD).ranked, Knowledge(links={key_of("gluten"): link}))
    assert read_phrases(bread.path / "phrases.tsv").links == {key_of("gluten"): link}
    page = create_app(bread.path.parent, dict).test_client().get("/lectures/bread").text
    assert all(part in page for part in ("is a &lt;b&gt;", "en.wikipedia.org/wiki/Gluten_%28food%29", "CC BY-SA"))
