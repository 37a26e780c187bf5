import random
from dataclasses import replace

import numpy as np
import pytest

from pipeline.settings import Settings
from pipeline.wikipedia import similarity
from pipeline.wikipedia.articles import Visit, read_visits, write_visits
from pipeline.wikipedia.crawling import crawl_articles
from pipeline.wikipedia.library import Library, fetch_in_batches
from pipeline.wikipedia.sources.source import Article
from pipeline.wikipedia.sources.titles import doubtful_texts
from tests.helpers import store_of, transcript_of

SUBJECTS = {
    "Poem": "elegy sonnet stanza rhyme pastoral metre ballad couplet",
    "Star": "nebula quasar redshift galaxy pulsar parallax supernova corona",
    "Cell": "mitosis ribosome enzyme membrane nucleus cytoplasm protein vacuole",
}
SETTINGS = Settings(seeds=1, min_seed_words=20, max_sentences=100)


@pytest.fixture(scope="module")
def crawl(tmp_path_factory):
    """Each article links to the next on its subject, and across to another subject."""
    folder, rng, articles = tmp_path_factory.mktemp("crawl"), random.Random(0), {}
    for subject, other in zip(SUBJECTS, [*[*SUBJECTS][1:], "Poem"], strict=True):
        for n in range(12):
            text = " ".join(f"The {' '.join(rng.choices(SUBJECTS[subject].split(), k=8))}." for _ in range(5))
            articles[f"{subject} {n}"] = f"{text}\n\n[[{subject} {n + 1}|a]] [[{other} {n}|b]] [[Missing|c]]"
    articles["Poem 0"] += " lycidas"
    articles["Unlinked"] = f"The {SUBJECTS['Star']} quasar quasar."
    articles["Stub"] = "lycidas"
    source = store_of(folder, articles)
    # The later articles are outside the space, as most of a full dump is.
    trained = [f"{subject} {n}" for subject in SUBJECTS for n in range(6)]
    similarity.train(fetch_in_batches(source, trained), 3, folder)
    return lambda method, keywords, texts=(), **changes: crawl_articles(
        method, Library(source, []), folder, keywords, list(texts), replace(SETTINGS, **changes)
    )


def test_the_same_articles_train_the_same_space(tmp_path):
    rng, words = random.Random(0), " ".join(SUBJECTS.values()).split()
    articles = [Article(str(n), " ".join(rng.choices(words, k=8))) for n in range(40)]
    for name in "ab":
        (tmp_path / name).mkdir()
        similarity.train(articles, 5, tmp_path / name)
    first, second = (similarity.VectorSpace(tmp_path / name).article_topics for name in "ab")
    assert first.shape == (40, 5)
    assert np.array_equal(first, second)


def test_naive_crawl_goes_breadth_first_from_a_long_enough_seed(crawl):
    visits, _ = crawl("naive", "lycidas", max_depth=2)
    assert [(v.title, v.parent, v.depth) for v in visits] == [
        ("Poem 0", "", 0),
        ("Poem 1", "Poem 0", 1),
        ("Star 0", "Poem 0", 1),
        ("Poem 2", "Poem 1", 2),
        ("Star 1", "Poem 1", 2),
        ("Cell 0", "Star 0", 2),
    ]


@pytest.mark.parametrize(
    ("limit", "count"), [({"max_articles": 4}, 4), ({"max_sentences": 11}, 3), ({"max_depth": 0}, 1)]
)
def test_limits_end_the_crawl(crawl, limit, count):
    assert len(crawl("naive", "lycidas", **limit)[0]) == count


def test_similarity_crawl_stays_on_the_subject(crawl):
    visits, _ = crawl("similarity", "lycidas", max_depth=8)
    assert [visit.title for visit in visits] == [f"Poem {n}" for n in range(9)]
    assert all(visit.score >= SETTINGS.similarity_threshold for visit in visits)


def test_a_starved_crawl_lowers_its_threshold(crawl):
    assert len(crawl("similarity", "lycidas", similarity_threshold=1, similarity_step=0.05)[0]) > 1


def test_a_transcript_alone_finds_articles_that_nothing_links_to(crawl):
    visits, _ = crawl("focused", "", ["so today a quasar"])
    assert {visit.title for visit in visits[:13]} == {"Unlinked", *(f"Star {n}" for n in range(12))}
    assert [visit.score for visit in visits] == sorted((visit.score for visit in visits), reverse=True)


def test_candidates_outside_the_space_are_capped(crawl):
    assert len(crawl("focused", "quasar", max_candidates=1)[0]) < len(crawl("focused", "quasar")[0])


@pytest.mark.parametrize("method", ["naive", "similarity", "focused"])
def test_unmatched_keywords_are_reported(crawl, method):
    assert crawl(method, "zzyzx") == ([], ["zzyzx"])
    visits, unmatched = crawl(method, "Lycidas, the zzyzx")
    assert visits[0].title.startswith("Poem")
    assert unmatched == ["zzyzx"]


def test_titles_survive_the_table_and_are_not_formulas(tmp_path):
    visits = [Visit('"Heroes"', "=A1", 1, 0.5), Visit("'Til", "", 0, 1)]
    write_visits(tmp_path / "a", visits)
    assert read_visits(tmp_path / "a") == visits
    assert "\t=" not in (tmp_path / "a").read_text()


def test_an_article_named_like_a_doubtful_word_is_read_if_it_is_on_the_subject(tmp_path):
    rng = random.Random(0)
    articles = {
        f"{name} {n}": " ".join(rng.choices(words.split(), k=60)) for name, words in SUBJECTS.items() for n in range(40)
    }
    trained = list(articles)
    # Both lie outside the space, have no links to them, and lose every search to the others.
    articles |= {"Lycidas": f"elegy {'filler ' * 300}", "Lissidus": f"quasar {'filler ' * 300}"}
    source = store_of(tmp_path, articles)
    similarity.train(fetch_in_batches(source, trained), 3, tmp_path)
    names = doubtful_texts(transcript_of("the elegy Lissidas has rhyme", unsure={"Lissidas"}))

    def closest(*arguments):
        visits, _ = crawl_articles(
            "focused", Library(source, []), tmp_path, "", [SUBJECTS["Poem"]], SETTINGS, *arguments
        )
        return {visit.title for visit in visits[:30]} - set(trained)

    assert (closest(), closest(names)) == (set(), {"Lycidas"})
