"""Search, teaching and pages, in a course whose lectures are in several languages."""

import pytest

from pipeline.errors import InputError
from pipeline.language.codes import language_of
from pipeline.language.current import using
from pipeline.lexicon.pronouncer import Pronouncer
from pipeline.results.folder import LectureFolder
from pipeline.review.teaching import Course
from pipeline.search.course import CourseSearcher
from pipeline.web.server import create_app
from tests.helpers import lecture_in, transcript_of

LINES = {
    "en": ["The size of the cell matters."],
    "de": ["Die Größe der Zelle zählt in Köln.", "Das Kienetokor hält.", "Ein Kienetokor fehlt den Kinetochoren."],
    "fr": ["Voici l'église de Saïs."],
    "ru": ["Ещё одна митохондрия."],
    "ar": ["هذه هي الخلية"],
}


@pytest.fixture
def pronounce(g2p_model):
    return Pronouncer(g2p_model.parent)


@pytest.fixture
def out(tmp_path):
    for code, lines in LINES.items():
        with using(language_of(code)):
            lecture_in(tmp_path, code, transcript_of(*lines, unsure=["Kienetokor"]), language=code, has_video=True)
    return tmp_path


def test_a_search_needs_no_accents(out, pronounce):
    searcher = CourseSearcher(out, pronounce)
    queries = {
        "grosse": "Größe",
        "Koeln": "Köln.",
        "eglise": "l'église",
        "еще": "Ещё",
        "الخلية": "الخلية",
        "cell": "cell",
    }
    assert {query: [h.text for h in searcher.search(query) if not h.is_guess] for query in queries} == {
        query: [text] for query, text in queries.items()
    }
    with pytest.raises(InputError, match="no words"):
        searcher.search("?!")


def test_a_taught_term_spares_its_other_forms(out, pronounce):
    proposal = (course := Course(out, pronounce)).propose("Kinetochor", "de", 4.2)
    course.accept(proposal.spelling, proposal.example, proposal.sure)
    assert (out / "de/transcript.txt").read_text(encoding="utf-8").splitlines()[1:] == [
        "Das Kinetochor hält.",
        "Ein Kinetochor fehlt den Kinetochoren.",
    ]


def test_pages_name_the_language_and_take_its_edits(out, pronounce):
    client = create_app(out, pronounce).test_client()
    assert 'srclang="de" label="Deutsch (automatic)"' in client.get("/lectures/de").text
    assert 'aria-label="Transcript" lang="ar" dir="rtl"' in client.get("/lectures/ar").text
    assert 'class="quote" lang="fr"' in client.get("/?q=eglise").text
    assert client.get("/_api/.terms").json["languages"]["ar"] == {"lang": "ar", "dir": "rtl"}
    rule = {"rule": "одна => вторая", "decision": "accept"}
    assert client.put("/_api/ru/rule", json=rule, headers={"Origin": "http://localhost"}).status_code == 200
    assert LectureFolder.open(out / "ru").transcript().text == "Ещё вторая митохондрия.\n"
    assert 'aria-label="Transcript" lang="en"' in client.get("/lectures/en").text
