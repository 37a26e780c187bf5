from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.digest import selection
from pipeline.digest.digest import Digest, read_grades
from pipeline.digest.links import find_articles
from pipeline.digest.methods import RANKINGS, SUMMARIES
from pipeline.digest.phrases import Phrase, find_phrases, key_of
from pipeline.digest.ranking import average_precision, course_idf, ndcg, rank_phrases
from pipeline.digest.stored_phrases import Knowledge
from pipeline.digest.summary import rouge, summarise
from pipeline.digest.utterances import utterances_of
from pipeline.errors import InputError
from pipeline.wikipedia import similarity
from pipeline.wikipedia.sources.source import Article
from tests.helpers import SAMPLE_REFERENCE, store_of, transcript_of


def utterances(*lines):
    return utterances_of(transcript_of(*lines).segments)


def digest_of(*lines, ranking=None):
    return Digest.of(transcript_of(*lines).segments, ranking=ranking)


def test_candidates_follow_parts_of_speech():
    found = find_phrases(
        utterances(
            "so um natural natural selection is slow",
            "yeah natural selection is the origin of species",
            "the origins of species and selection",
            "a pigeon",
        )
    )
    assert {(phrase.text, len(phrase.times)) for phrase in found} == {
        ("natural selection", 2),
        ("selection", 3),
        ("origin of species", 2),
    }


@pytest.mark.parametrize(
    ("method", "score"),
    # The phrase has 2 words, 4 of all 10 mentions and an idf of 0.5; len1 = 3 and len2 = 1.136.
    [
        ("f-len1", 12),
        ("f-len2", 4.544),
        ("tfidf-len1", 0.6),
        ("tfidf-len2", 2.272),
        ("ks", 2 * 0.6),
        ("kl", 0.4 * np.log(0.4 / 1e-8)),
    ],
)
def test_the_six_rankings(method, score):
    phrase, other = Phrase(("a",), "zzyzx elegy", 2, (10, 20, 30, 40)), Phrase(("b",), "poem", 1, (1,) * 6)
    assert dict(rank_phrases([phrase, other], method, lambda _: 0.5, 100))[phrase] == pytest.approx(score, rel=1e-3)


def test_a_course_demotes_what_every_lecture_says():
    lectures = [
        digest_of(*[f"the biology is fun and the {topic} is new", "biology is big"] * 2, ranking="tfidf-len2")
        for topic in ("genome", "fossil", "virus")
    ]
    assert lectures[0].ranked[0][0].text == "biology"
    across = Knowledge(course_idf([lecture.utterances for lecture in lectures]))
    assert replace(lectures[0], knowledge=across).ranked[0][0].text == "genome"


def test_the_published_ndcg_example():
    assert ndcg(["x", "y", "a", "b"], dict.fromkeys("abcd", 1), 4) == pytest.approx(0.36, abs=0.005)


def test_average_precision_counts_the_phrases_that_are_not_found():
    grades = dict.fromkeys("abcdefghij", 1)
    assert average_precision(["a", *"zyxwvutsr"], grades, 10) == pytest.approx(0.1)
    assert average_precision(["x", "y", "a", "b"], grades, 4) == pytest.approx((1 / 3 + 2 / 4) / 4)
    assert average_precision(list("abcd"), grades, 4) == 1


def test_grades_as_a_spreadsheet_saves_them(tmp_path):
    (tmp_path / "a").write_text('Phrase;Grade\r\n"Natural selection";1\r\n;\r\ngenes;3,0\r\n', "utf-16")
    assert read_grades(tmp_path / "a") == {key_of("natural selection"): 1, key_of("gene"): 3}
    (tmp_path / "a").write_text("phrase,grade\ngenes,7\n")
    with pytest.raises(InputError, match="line 2"):
        read_grades(tmp_path / "a")


def test_a_phrase_links_to_the_article_in_the_lectures_sense_or_to_none(tmp_path):
    subjects = {
        "computers": "kernel shell directory process boot disk login server",
        "plants": "soil stem leaf flower seed water grow tree",
        "nations": "cloth banner colour country anthem army emblem stripe",
    }
    articles = {f"{name} {n}": f"{words} " * 60 for name, words in subjects.items() for n in range(8)} | {
        "Root": f"root {subjects['plants']}",
        "Root (computing)": f"root {subjects['computers']}",
        "Marketing": subjects["computers"],
        "Flag": f"flag {subjects['nations']}",
        "Shell": "Shell may refer to: [[Shell (animal)]], [[Shell (computing)]]",
        "Shell (animal)": subjects["plants"],
        "Shell (computing)": subjects["computers"],
    }
    (tmp_path / "space").mkdir()
    similarity.train((Article(*item) for item in articles.items()), 3, tmp_path / "space")
    phrases = [Phrase(key_of(text), text, 1, ()) for text in ("roots", "flag", "shell", "market", "nothing")]
    lecture, space = f"{subjects['computers']} root flag " * 3, similarity.VectorSpace(tmp_path / "space")
    found = find_articles(store_of(tmp_path, articles), space, lecture, ["Root (computing)", "Marketing"], phrases)
    titles = {key: link.article for key, link in found.items()}
    assert titles == {("root",): "Root (computing)", ("shell",): "Shell (computing)"}


def test_phrases_keep_their_spelling():
    text = "Compilers turn Fortran into code. An ADT hides Gödel numbers. Compilers check the ADT, Fortran "
    text += "and Gödel numbers."
    phrases = {phrase.text for phrase in find_phrases(utterances_of(transcript_of(text).segments))}
    assert phrases == {"compilers", "Fortran", "ADT", "Gödel numbers"}


@pytest.mark.parametrize("method", ["centroid", "concepts"])
def test_a_summary_is_whole_sentences(method):
    lines = (
        "Genes code for proteins, e.g. the enzymes of",
        "a cell. Genes and proteins are in every...",
        "Genes and proteins in",
    )
    summary = digest_of(*lines).summary(100, method)
    assert summary == ["Genes code for proteins, e.g. the enzymes of a cell."]


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_each_ilp_matches_exhaustive_search(seed):
    rng = np.random.default_rng(seed)
    lengths, relevance, budget = rng.integers(20, 60, 7), rng.random(7) / 3, 140
    redundancy = np.triu(rng.random((7, 7)) * (rng.random((7, 7)) < 0.7), 1)
    redundancy += redundancy.T
    holds, weights = rng.random((9, 7)) < 0.3, rng.uniform(1, 5, 9)
    fitting = [list(s) for size in range(8) for s in combinations(range(7), size) if lengths[list(s)].sum() <= budget]

    def pairs(chosen):
        return redundancy[np.ix_(chosen, chosen)]

    problems = [
        (selection.concept_ilp(holds, weights, lengths, budget), fitting, lambda s: weights @ holds[:, s].any(axis=1)),
        (
            selection.mcdonald_ilp(relevance, redundancy, lengths, budget),
            fitting,
            lambda s: 0.9 * relevance[s].sum() - 0.1 * pairs(s).sum(),
        ),
        (
            selection.global_mmr_ilp(relevance, redundancy, lengths, budget),
            [s for s in fitting if lengths[s].sum() >= budget - 50],
            lambda s: 0.9 * relevance[s].sum() - 0.1 * pairs(s).max(axis=1).sum(),
        ),
    ]
    for chosen, allowed, value in problems:
        assert chosen in allowed
        assert value(chosen) == pytest.approx(max(map(value, allowed)), abs=1e-5)


def test_greedy_mmr_passes_over_a_repeat():
    redundancy = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]])
    assert selection.greedy_mmr(np.array([1, 0.99, 0.95]), redundancy, np.array([5, 5, 5]), 10) == [0, 2]


@pytest.mark.parametrize("method", SUMMARIES)
@pytest.mark.parametrize("ranking", RANKINGS[::3])
def test_every_method_fits_its_budget(method, ranking):
    digest = digest_of(*SAMPLE_REFERENCE.read_text().splitlines(), ranking=ranking)
    assert 10 < len(" ".join(digest.summary(60, method, "Orpheus and the oracle at Delphi")).split()) <= 60
    assert Digest.of([], None).summary(60, method) == []


def test_the_summary_follows_the_weights():
    lines = utterances("the laurel was sacred to them", "the oracle spoke in the temple")
    assert summarise(lines, {key_of("laurels"): 5, key_of("oracle"): 1}, 6) == lines[:1]
    assert summarise(lines, {key_of("laurels"): 1, key_of("oracle"): 5}, 6) == lines[1:]


def test_rouge_by_hand():
    # Reference stems: gene, mutat, speci. The summary has two of them, and one of its skip-bigrams.
    assert rouge("Genes mutate in species.", "The gene of a species.") == {
        "rouge-1": 2 / 3,
        "rouge-2": 0,
        "rouge-su4": 3 / 6,
    }
