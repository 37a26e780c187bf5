"""Words in any form, titles and questions, with and without the real embedding model."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.errors import InputError
from pipeline.language.search_terms import terms_of
from pipeline.lexicon.pronouncer import Pronouncer
from pipeline.recognition.transformer.embedding_model import ENGLISH_MODEL, open_model, prepare_model
from pipeline.results.folder import LectureFolder, lectures_under
from pipeline.search.course import CourseSearcher
from pipeline.search.text_index import FILE_NAME, DefinitionCue, TextIndex
from pipeline.search.vocabulary import lemma_of
from pipeline.slides.slide import Slide, write_slides
from tests.courses import BREAD, SCRIPTS, STARS, add_vectors, correct_word, start_of, write_course, write_scripts
from tests.helpers import lecture_in, transcript_of

pytestmark = pytest.mark.xdist_group("language-model")


@pytest.fixture
def out(tmp_path):
    return write_course(tmp_path)


@pytest.fixture
def search(out, g2p_model):
    def hits(query):
        found = CourseSearcher(out, Pronouncer(g2p_model.parent), g2p_model.parent).search(query)
        return [hit for hit in found if not hit.is_weak]

    return hits


@pytest.fixture(params=["words", "meaning"])
def either_way(request, out, g2p_model):
    for lecture in lectures_under(out) if request.param == "meaning" else ():
        add_vectors(lecture, g2p_model.parent)


def test_a_question_opens_where_its_answer_starts(search, either_way):
    for question, opening in {
        "what is gluten": "Gluten is a network",
        "What's yeast?": "Yeast is a fungus",
        "what is the Maillard reaction": "The crust turns brown",
        "what is the malliard reaction": "The crust turns brown",
    }.items():
        hit = search(question)[0]
        assert (hit.lecture, hit.source, hit.start) == ("bread", "passage", start_of(BREAD, opening)), question
    hits = search("how do astronomers measure the spinning of a star")
    assert (hits[0].lecture, hits[0].text) == ("stars", STARS[2])
    assert not any(hit.is_guess for hit in hits)


def test_a_question_off_the_subject_finds_nothing(search, either_way):
    for question in ("how do I renew my passport", "who won the battle of Waterloo?", "what is it"):
        assert search(question) == [], question


def test_meaning_finds_what_shares_no_word(out, search, g2p_model):
    question = "which microbe produces bubbles in bread?"
    assert search(question) == []
    add_vectors(LectureFolder.open(out / "bread"), g2p_model.parent)
    assert "east" in search(question)[0].text
    assert search("neutron star spin")[0].lecture == "stars"  # It has no vectors, as if from an earlier release.


def test_the_definition_comes_first_and_an_inflection_is_no_guess(search):
    hits = search("gluten")
    assert [hit.start for hit in hits[:1]] == [start_of(BREAD, "Gluten is a network")]
    assert [hit.score for hit in hits] == sorted((hit.score for hit in hits), reverse=True)
    assert [(hit.text, hit.is_guess) for hit in search("neutron stars")] == [
        ("neutron star", False),
        ("Neutron stars", False),
    ]
    assert [hit.text for hit in search('"neutron stars"') if not hit.is_guess] == ["Neutron stars"]


@pytest.mark.parametrize(
    ("sentence", "defined"),
    [
        ("The format that we all call by the letters PDF stands for portable document format.", ["pdf"]),
        ("Stands for portable document format.", []),
        ("Which stands for portable document format.", []),
    ],
)
def test_only_the_word_before_a_definition_is_marked_as_defined(sentence, defined):
    index = TextIndex.of(transcript_of(sentence).segments, [], "")
    is_marked = index.token_cues & DefinitionCue.DEFINITION_FOLLOWS > 0
    assert [index.terms[number] for number in index.token_terms[is_marked]] == defined


def test_titles_spacings_and_misspellings(search):
    assert [(hit.lecture, hit.source, hit.start) for hit in search("week 3")] == [("bread", "title", 0)]
    assert [(hit.text, hit.is_guess) for hit in search("make file")] == [("Makefile.", False)]
    assert {hit.text for hit in search("cooccurrence")} == {"co-occurrence"}
    assert [(hit.text, hit.is_guess) for hit in search("chandrasekar")] == [("Chandrasekhar.", True)]


def test_a_slide_is_found_by_its_digits_or_their_words(out, search):
    write_slides(out / "stars/slides.json", [Slide(5, 9, "", "Pulsars\nFound in 1967", "slides/001.jpg")])
    for query in ("1967", "nineteen sixty-seven", "pulsar"):
        assert [(hit.source, hit.start, hit.end) for hit in search(query)] == [("slide", 5, 9)], query


def test_a_correction_is_answered_from_at_once(out, search, either_way):
    correct_word(LectureFolder.open(out / "bread"), "Yeast is", "Leaven is")
    assert search("what is leaven")[0].start == start_of(BREAD, "Yeast is a fungus")
    assert not [hit for hit in search("which fungus feeds on sugar?") if BREAD[10] in hit.before + hit.text + hit.after]


def test_every_script_is_split_and_folded(tmp_path):
    searcher = CourseSearcher(write_scripts(tmp_path), Pronouncer(tmp_path))
    for code, (_, *queries) in SCRIPTS.items():
        for query in queries:
            assert [hit.lecture for hit in searcher.search(query) if not hit.is_guess] == [code], query


def test_a_lecture_with_no_speech_or_title_is_searchable(out, search):
    lecture_in(out, "silent", transcript_of(), title="")
    assert search("what is gluten")[0].lecture == "bread"
    assert CourseSearcher(out / "silent", dict).search("what is gluten") == []


@pytest.mark.parametrize(
    "forms",
    [
        "star stars",
        "bacterium bacteria",
        "colubrid colubrids",
        "lens lenses",
        "colour colors",
        "knead kneading kneaded",
    ],
)
def test_inflections_share_a_lemma(forms):
    assert len(set(map(lemma_of, forms.split()))) == 1


@given(st.text())
def test_terms_are_their_own_terms(text):
    terms = terms_of(text)
    assert all(term and not any(map(str.isspace, term)) for term in terms)
    assert terms_of(text.upper().lower() + " ") == terms_of(text.upper())


def test_an_index_is_stored_whole_and_a_damaged_one_is_explained(out, search, g2p_model):
    add_vectors(LectureFolder.open(out / "bread"), g2p_model.parent)
    index = TextIndex.read(path := out / "bread" / FILE_NAME)
    assert (index.texts, index.model) == ([*BREAD, "Baking, week 3"], ENGLISH_MODEL)
    exact = open_model(ENGLISH_MODEL, g2p_model.parent).embed(BREAD[5])
    assert index.normalised_vectors()[5] @ exact == pytest.approx(1, abs=1e-3)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match=f"{FILE_NAME} is damaged"):
        search("gluten")


def test_the_model_gives_its_publishers_similarities(g2p_model):
    """The expected values are those in the documentation of Sentence Transformers."""
    prepare_model("auto", "en", g2p_model.parent)
    model = open_model(ENGLISH_MODEL, g2p_model.parent)
    texts = "The weather is lovely today.", "It's so sunny outside!", "He drove to the stadium."
    vectors = np.array(list(map(model.embed, texts)))
    assert (vectors @ vectors.T)[np.triu_indices(3, 1)] == pytest.approx([0.666, 0.105, 0.141], abs=0.02)


def test_a_model_that_was_named_must_be_usable(tmp_path):
    (folder := tmp_path / "model").mkdir()
    with pytest.raises(InputError, match=r"lacks config\.json.*embedding_model"):
        prepare_model(str(folder), "en", tmp_path)
    for name in ("config.json", "tokenizer.json"):
        (folder / name).write_text(json.dumps({"model_type": "llama"}))
    (folder / "model.safetensors").write_text("no weights")
    with pytest.raises(InputError, match=r"model\.safetensors cannot be read"):
        prepare_model(str(folder), "en", tmp_path)
