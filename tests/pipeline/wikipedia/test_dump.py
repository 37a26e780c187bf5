import bz2
import gzip
import random
import string
import tracemalloc
from functools import partial
from unittest import mock

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.errors import SourceError
from pipeline.wikipedia.sources import bzip2_blocks, dump, fulltext
from pipeline.wikipedia.sources.store import DumpStore, write_catalogue, write_shard
from pipeline.wikipedia.sources.titles import namesakes
from pipeline.wikipedia.wikitext.markup import MAX_PAGE_CHARACTERS
from tests.helpers import DUMP_HEAD, dump_xml, page_xml, store_of

ARTICLES = {f"Page {n} & é": f"Text number {n} <with> marks." for n in range(40)}
XML = dump_xml(ARTICLES).encode()
PAGES = [page_xml(n, *item) for n, item in enumerate(ARTICLES.items(), 1)]
MULTISTREAM = b"".join(
    bz2.compress(part.encode())
    for part in (DUMP_HEAD, *("".join(PAGES[n : n + 5]) for n in range(0, 40, 5)), "</mediawiki>")
)
CUT_ANYWHERE = b"".join(bz2.compress(XML[start : start + 777]) for start in range(0, len(XML), 777))


def read(path, slice_bytes=dump.SLICE_BYTES):
    return [(page.title, page.wikitext) for part in dump.slices(path, slice_bytes) for page in dump.read_pages(part)]


@pytest.mark.parametrize("data", [XML, gzip.compress(XML), bz2.compress(XML), MULTISTREAM, CUT_ANYWHERE], ids=range(5))
@pytest.mark.parametrize("slice_bytes", [dump.SLICE_BYTES, 1000, 97])
def test_every_form_gives_each_page_once(tmp_path, data, slice_bytes):
    (tmp_path / "dump").write_bytes(data)
    assert read(tmp_path / "dump", slice_bytes) == list(ARTICLES.items())


@pytest.mark.parametrize("compress", [bytes, partial(bz2.compress, compresslevel=1)], ids=["plain", "bzip2"])
def test_a_file_of_one_stream_divides_too(tmp_path, monkeypatch, compress):
    monkeypatch.setattr(dump, "_BLOCK_BYTES", 4099)
    monkeypatch.setattr(bzip2_blocks, "_SCANNED_BYTES", 50_021)
    rng = random.Random(0)
    # At level 1 a block holds 100 kB. One page is longer than a block, and so than a slice.
    articles = {f"T{n}": rng.randbytes(130_000 if n == 7 else rng.randrange(9000)).hex() for n in range(90)}
    (path := tmp_path / "dump").write_bytes(data := compress(dump_xml(articles).encode()))
    parts = [[(page.title, page.wikitext) for page in dump.read_pages(part)] for part in dump.slices(path, 60_000)]
    assert [page for part in parts for page in part] == list(articles.items())
    assert max(map(len, parts)) < 30
    for damaged in (data[: len(data) // 2], data[:200_000] + b"<" * 9 + data[200_009:]):
        path.write_bytes(damaged)
        with pytest.raises(SourceError, match="truncated, damaged"):
            read(path, 60_000)


@given(st.integers(5, 400), st.integers(7, 60))
def test_a_tag_may_lie_across_any_boundary(tmp_path_factory, slice_bytes, block_bytes):
    (path := tmp_path_factory.getbasetemp() / "small.xml").write_text(dump_xml(dict.fromkeys("AB", "x")))
    with mock.patch.object(dump, "_BLOCK_BYTES", block_bytes):
        assert read(path, slice_bytes) == [("A", "x"), ("B", "x")]


def test_a_multistream_file_really_divides(tmp_path):
    (tmp_path / "dump").write_bytes(MULTISTREAM)
    assert max(len(list(dump.read_pages(part))) for part in dump.slices(tmp_path / "dump", 1000)) <= 15


@pytest.mark.parametrize(
    "data",
    [
        XML[:-40],
        gzip.compress(XML)[:-20],
        bz2.compress(XML)[:-20],
        MULTISTREAM[:-200],
        b"",
        b"<html></html>",
        b"<mediawiki>" + b"<a>" * 99,
    ],
    ids=range(7),
)
def test_broken_dumps_are_named(tmp_path, data):
    (tmp_path / "broken.xml").write_bytes(data)
    with pytest.raises(SourceError, match=r"broken\.xml is truncated, damaged or not a MediaWiki"):
        read(tmp_path / "broken.xml", 1000)


def test_entities_are_refused_before_they_expand(tmp_path):
    (tmp_path / "a.xml").write_text('<!DOCTYPE m [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><mediawiki>&b;</mediawiki>')
    with pytest.raises(SourceError, match="declares XML entities"):
        read(tmp_path / "a.xml")


def test_other_namespaces_and_huge_pages_are_skipped(tmp_path):
    pages = (
        page_xml(1, "Talk:A", "x", namespace=1)
        + page_xml(2, "Huge", "x" * (MAX_PAGE_CHARACTERS + 1))
        + page_xml(3, "A", "y")
    )
    (tmp_path / "a.xml").write_text(f"{DUMP_HEAD}{pages}</mediawiki>")
    assert read(tmp_path / "a.xml") == [("A", "y")]


def test_memory_does_not_grow_with_the_dump(tmp_path):
    (tmp_path / "a.xml").write_text(DUMP_HEAD + page_xml(1, "A", "word " * 4000) * 2000 + "</mediawiki>")
    tracemalloc.start()
    count = sum(1 for _ in dump.read_pages(dump.slices(tmp_path / "a.xml")[0]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 2000
    assert peak < (tmp_path / "a.xml").stat().st_size / 4


def test_a_folder_leaves_out_indexes_and_checksums(tmp_path, caplog):
    shards = ["enwiki-2026-p1p9.xml.bz2", "enwiki-pages-articles2.xml-p10p20.bz2"]
    others = "multistream-index.txt.bz2 page.sql.gz cirrus.json.bz2 pages-articles.xml.bz2-rss.xml stub-articles.xml.gz"
    for name in (*shards, *(f"enwiki-{name}" for name in others.split()), "SHA256SUMS", "wikipedia_en.zim"):
        (tmp_path / name).touch()
    (tmp_path / "mine.gz").write_bytes(gzip.compress(XML))
    (tmp_path / "sitemap.xml").write_text("<urlset/>")
    assert [file.name for file in dump.dump_files(tmp_path)] == [*shards, "mine.gz", "wikipedia_en.zim"]
    assert "sitemap.xml was left out" in caplog.text


def test_no_shard_is_held_open(tmp_path):
    shards = [tmp_path / str(number) for number in range(5)]
    for number, shard in enumerate(shards):
        write_shard([dump.Page(number, f"T{number}", "Some text.", None)], shard)
    write_catalogue(shards, tmp_path / "catalogue", "test")
    source = DumpStore(tmp_path / "catalogue", shards, tmp_path, [])
    assert len(source.fetch(f"T{number}" for number in range(5))) == 5
    assert sum(file.path.startswith(str(tmp_path)) for file in psutil.Process().open_files()) == 1


@pytest.fixture
def store(tmp_path):
    return store_of(
        tmp_path,
        {
            "John Milton": "A poet who wrote elegies. <ref>hidden</ref>",
            "Elegy": "An elegy mourns. Milton wrote one.",
            "Milton": "#REDIRECT [[J. Milton]]",
            "J. Milton": "#redirect [[John_Milton#Life]]",
            "Loop": "#REDIRECT [[Loop]]",
            **{f"Filler {n}": "Something else entirely." for n in range(6)},
        },
    )


def test_titles_resolve_through_case_underscores_and_redirects(store):
    found = store.fetch(["john_Milton#Works", "milton", "Loop", "Nobody"])
    assert {name: article.title for name, article in found.items()} == {
        "john_Milton#Works": "John Milton",
        "milton": "John Milton",
    }


def test_search_is_ranked_and_takes_any_text(store):
    assert store.search(["milton"], 5) == ["John Milton", "Elegy"]
    assert store.search(["elegies"], 5) == ["Elegy", "John Milton"]
    assert store.search(["poet", "mourns"], 5) == store.search(["hidden"], 5) == store.search(['"); --', "*"], 5) == []
    assert sorted(store.related(["poet", "mourns", 'NEAR("'], 5)) == ["Elegy", "John Milton"]


@pytest.mark.parametrize("parts", [2, 9])
def test_the_ranking_does_not_depend_on_how_the_dump_is_split(tmp_path, parts):
    rng, words = random.Random(0), [f"word{letter}" for letter in "abcdefghijkl"]
    # Later articles are on other subjects, so each shard has statistics of its own, and one shard is empty.
    articles = [
        (f"T{n}", " ".join(rng.choices(words[n // 200 : n // 200 + 6], k=rng.randint(2, 60)))) for n in range(1400)
    ]

    def index(count):
        folders = [tmp_path / f"{count}-{number}" for number in range(count + 2)]
        for number, folder in enumerate(folders):
            folder.mkdir()
            if number <= count:
                fulltext.write_index(articles[number * 1400 // count : (number + 1) * 1400 // count], folder)
        fulltext.join_indexes(folders[:-1], folders[-1])
        return fulltext.FullText(folders[-1])

    whole, split = index(1), index(parts)
    for query in (rng.sample(words, rng.randint(1, 4)) for _ in range(40)):
        for needs_all in (True, False):
            assert split.best(query, 20, needs_all) == whole.best(query, 20, needs_all)
    assert len(whole.best(words[:2], 20, True)) == 20


def test_a_small_sample_is_spread_over_the_oldest_articles(tmp_path):
    source = store_of(tmp_path, dict.fromkeys(string.ascii_uppercase, "word " * 400))
    assert source.broad_titles(4) == ["A", "G", "N", "T"]


def test_titles_and_redirects_are_found_by_their_sound(tmp_path):
    pages = {"Haivision": "A firm.", "Lycidas (poem)": "A poem.", "Rootfs": "#REDIRECT [[Disk]]", "Hive vision": "No."}
    found = namesakes(store_of(tmp_path, pages | {"Lost days": "No."}), ["high vision", "Lissidas", "root of S", "a"])
    assert {"Haivision", "Lycidas (poem)", "Rootfs"} <= set(found) <= set(pages)
