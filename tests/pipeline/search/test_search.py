import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.errors import InputError
from pipeline.lexicon.lexicon import Guesser
from pipeline.recognition.lattice import Arc
from pipeline.search import phones
from pipeline.search.graph import expected_counts, matches
from pipeline.search.index import FILE_NAME, open_course, write_index
from pipeline.search.passages import Passage, graphs, passages_of
from pipeline.search.query import Clause, parse
from pipeline.search.searcher import Searcher
from pipeline.transcript import Transcript
from tests.helpers import transcript_of

SOUNDS = {"a": "AH", "be": "B IY", "bab": "B AH B", "": ""}


def paths(arcs, node, last):
    if node == last:
        yield []
    for arc in arcs:
        if arc[0] == node:
            yield from ([arc, *rest] for rest in paths(arcs, arc[1], last))


@st.composite
def lattices(draw):
    """A passage, and every path through it with its probability."""
    last = draw(st.integers(1, 5))
    spans = [(n, n + 1) for n in range(last)] + draw(
        st.lists(st.tuples(st.integers(0, last - 1), st.integers(1, last)), max_size=6)
    )
    weighted = [
        (a, b, draw(st.sampled_from(list(SOUNDS))), draw(st.floats(0.3, 1)), n)
        for n, (a, b) in enumerate(spans)
        if a < b
    ]
    every = [(path, math.prod(arc[3] for arc in path)) for path in paths(weighted, 0, last)]
    total = sum(weight for _, weight in every)
    arcs = [
        Arc(100 * arc[0], 100 * arc[1], arc[2], SOUNDS[arc[2]], sum(w for p, w in every if arc in p) / total)
        for arc in weighted
    ]
    return Passage.of(arcs), [([arc[2] for arc in path if arc[2]], weight / total) for path, weight in every]


def expected(strings, wanted):
    return sum(p for symbols, p in strings for n in range(len(symbols)) if symbols[n : n + len(wanted)] == wanted)


@given(lattices(), st.lists(st.sampled_from(["a", "be", "bab"]), min_size=1, max_size=3))
def test_phrase_posteriors_equal_the_sum_over_all_paths(lattice, phrase):
    passage, strings = lattice
    words, vocabulary, _ = graphs([Passage.from_bytes(passage.to_bytes())])
    found = matches(words, [np.array(vocabulary, str) == word for word in phrase])
    assert sum(match.mass for match in found) == pytest.approx(expected(strings, phrase), abs=0.01)


@given(lattices(), st.lists(st.sampled_from(["AH", "B", "IY"]), min_size=1, max_size=4))
def test_phone_posteriors_equal_the_sum_over_all_paths(lattice, wanted):
    passage, strings = lattice
    spelled = [(" ".join(SOUNDS[word] for word in words).split(), p) for words, p in strings]
    found = matches(graphs([passage, passage])[2], np.eye(len(phones.NAMES))[phones.ids_of(" ".join(wanted))])
    assert sum(match.mass for match in found) == pytest.approx(2 * expected(spelled, wanted), abs=0.03)


@given(lattices())
def test_gram_counts_equal_the_sum_over_all_paths(lattice):
    passage, strings = lattice
    words, vocabulary, _ = graphs([passage])
    _, grams, counts = expected_counts(words, 2, 3, 1e-6)[1]
    found = Counter(
        {(vocabulary[gram // 3], vocabulary[gram % 3]): count for gram, count in zip(grams, counts, strict=True)}
    )
    for pair in ((a, b) for a in vocabulary for b in vocabulary):
        assert found[pair] == pytest.approx(expected(strings, list(pair)), abs=0.01)


@pytest.mark.parametrize(
    ("query", "clauses"),
    [
        ("Brontë in 1637", [(["bronte in sixteen thirty seven"], [])]),
        ("war and peace", [(["war and peace"], [])]),
        (
            'milton AND "virgil OR ovid" NOT homer OR dante',
            [(["milton", "virgil or ovid"], ["homer"]), (["dante"], [])],
        ),
        ("NOT a AND NOT b AND c", [(["c"], ["a", "b"])]),
        ("x'); DROP TABLE grams; -- \"", [(["x drop table grams"], [])]),
    ],
)
def test_queries(query, clauses):
    assert parse(query) == [
        Clause(*(tuple((tuple(p.split()),) for p in side) for side in clause)) for clause in clauses
    ]


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("", "no words"),
        ('" "', "no words"),
        ("a AND", "needs a phrase"),
        ("NOT a", "only narrows"),
        ("a " * 30, "too long"),
        ("a" * 501, "longer than"),
    ],
)
def test_unusable_queries_are_explained(query, cause):
    with pytest.raises(InputError, match=cause):
        parse(query)


@pytest.fixture(scope="module")
def searcher(tmp_path_factory, g2p_model):
    folder, pronounce = tmp_path_factory.mktemp("course"), Guesser(g2p_model)
    filler = [f"this is line number {n} of the lecture" for n in range(150)]
    cues = transcript_of("a shepherd weeps", "beside the fountain")
    lectures = {
        "poetry": (
            transcript_of("In 1637, Milton read", "Virgil and Brontë.", *filler, "he learned from the awkward us"),
            [],
        ),
        "history": (
            transcript_of("milton was so-called"),
            [
                Arc(0, 50, "milton", "M IH L T AH N", 0.7),
                Arc(0, 50, "hilton", "HH IH L T AH N", 0.3),
                Arc(50, 100, "was", "W AA Z", 1),
                Arc(100, 150, "so-called", "S OW K AO L D", 1),
            ],
        ),
        "kings": (transcript_of("On May 5 Henry VIII rode 7 km,", "and paid $3 million for 123 horses."), []),
        "spoken": (transcript_of("louis the fourteenth had two hundred and ten on june ninth"), []),
        "overlapping": (Transcript.of(replace(line, end=line.end + 2) for line in cues.segments), []),
        "silent": (transcript_of(), []),
    }
    for name, (transcript, arcs) in lectures.items():
        (folder / name).mkdir()
        write_index(folder / name / FILE_NAME, transcript, passages_of(transcript, arcs, pronounce))
    return Searcher(open_course(folder), pronounce)


def test_a_hit_says_where_who_and_what(searcher):
    hit = searcher.search("bronte")[0]
    assert (hit.lecture, hit.start, hit.end, hit.speaker, hit.before, hit.text) == (
        "poetry",
        3,
        3.5,
        "speaker-1",
        "Virgil and",
        "Brontë.",
    )


@pytest.mark.parametrize(
    ("query", "lecture", "text"),
    [
        ("sixteen thirty-seven", "poetry", "1637,"),
        ("hilton", "history", "milton"),
        ("so called", "history", "so-called"),
        ("read Virgil", "poetry", "read"),
        ("Theocritus", "poetry", "the awkward us"),
    ],
)
def test_finds_numbers_alternatives_run_ons_and_sounds(searcher, query, lecture, text):
    hit = searcher.search(query)[0]
    assert (hit.lecture, hit.text) == (lecture, text)


@pytest.mark.parametrize(
    ("query", "lectures"),
    [
        ("milton AND virgil", {"poetry"}),
        ("milton NOT virgil", {"history"}),
        ("bronte OR hilton", {"poetry", "history"}),
        ("milton AND zebra", set()),
        ("photosynthesis", set()),
    ],
)
def test_operators_work_on_lectures(searcher, query, lectures):
    assert {hit.lecture for hit in searcher.search(query) if hit.score > 0.1} == lectures


@pytest.mark.parametrize(
    ("lecture", "queries"),
    [
        ("kings", "Henry VIII|henry viii|Henry the Eighth|VIII|May 5|may 5|7 km|km|$3 million|3 million|km and paid"),
        ("kings", "On May 5 Henry VIII rode 7 km|a hundred and twenty-three horses|paid $3"),
        ("spoken", "Louis XIV|louis xiv|210|june 9"),
    ],
)
def test_what_is_there_is_found_however_it_is_read(searcher, lecture, queries):
    for query in queries.split("|"):
        assert [hit.lecture for hit in searcher.search(query) if hit.by_words > 0.1][:1] == [lecture], query


def test_a_word_that_nobody_said_has_only_weak_matches(searcher):
    for word in ("photosynthesis", "lectern", "mountainside"):
        assert all(hit.is_weak and hit.text for hit in searcher.search(word)), word
    assert searcher.search("lectern")
    assert not any(searcher.search(word)[0].is_weak for word in ("hilton", "horse", "fountains", "fount"))


def test_what_is_written_ranks_above_a_likelier_guess(tmp_path):
    arcs = [Arc(0, 50, "milton", "M IH L T AH N", 0.05), Arc(50, 100, "milton", "M IH L T AH N", 0.2)]
    arcs += [Arc(0, 50, "a", "AH", 0.95), Arc(50, 100, "hilton", "HH IH L T AH N", 0.8)]
    transcript = transcript_of("milton hilton")
    write_index(
        tmp_path / FILE_NAME, transcript, passages_of(transcript, sorted(arcs, key=lambda a: a.start), lambda _: {})
    )
    hits = Searcher(open_course(tmp_path), lambda _: {}).search("milton")
    assert [(hit.text, hit.is_guess) for hit in hits] == [("milton", False), ("hilton", True)]


def test_hits_are_limited_and_best_first(searcher):
    scores = [hit.score for hit in searcher.search("lecture", 100)]
    assert (len(scores), scores) == (100, sorted(scores, reverse=True))


def test_missing_and_damaged_indexes_are_explained(tmp_path):
    with pytest.raises(InputError, match="has no search index"):
        open_course(tmp_path)
    (tmp_path / FILE_NAME).write_text("not a database " * 100)
    with pytest.raises(InputError, match=f"{FILE_NAME} is damaged"):
        Searcher(open_course(tmp_path), lambda _: {}).search("milton")


def test_a_hit_in_overlapping_cues_shows_its_words(searcher):
    assert searcher.search("the fountain")[0].text == "the fountain"
