import pytest
from libzim.writer import Creator, Hint, Item, StringProvider

from pipeline.errors import SourceError
from pipeline.wikipedia.sources.zim import ZimSource
from pipeline.wikipedia.wikitext.conditioning import condition

PAGES = {
    "Lycidas": """<div class="hatnote"><p>For other uses see the other page.</p></div>
        <table><tr><td><p>This sentence is in an infobox.</p></td></tr></table>
        <p>Lycidas is a poem by <a href="./John_Milton#Life">the poet Milton</a>.<sup
        class="reference"><a href="#n">[1]</a></sup>
        It has <math><mi>x</mi></math> lines of verse in all. It mourns a friend &amp; poet.</p>
        <h2>References</h2><p>This sentence is only a reference.</p>""",
    "John Milton": "<p>John Milton was a poet from London, like Brontë.</p>",
    "AC/DC": '<p>It has <a href="../Angus_Young">a guitarist</a> and <a href="../AC%2FDC_Live">a record</a>.</p>',
    "Angus Young": '<p>He plays the guitar in <a href="AC/DC">that band</a>.</p>',
    "Young Milton": """<meta http-equiv="refresh" content="0;URL='./John_Milton#Youth'" />""",
}


class Page(Item):
    def __init__(self, title):
        super().__init__()
        self.get_title = lambda: title
        self.get_path = lambda: title.replace(" ", "_")
        self.get_mimetype = lambda: "text/html"
        self.get_contentprovider = lambda: StringProvider(f"<html><body>{PAGES[title]}</body></html>")
        self.get_hints = lambda: {Hint.FRONT_ARTICLE: True}


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("zim") / "test.zim"
    with Creator(path).config_indexing(True, "eng") as creator:
        for title in PAGES:
            creator.add_item(Page(title))
        creator.add_redirection("Milton", "Milton", "John_Milton", {Hint.FRONT_ARTICLE: True})
    return path


def test_rendered_pages_give_sentences_and_links(archive):
    found = ZimSource(archive).fetch(["lycidas", "Milton", "Nobody"])
    poem, poet = (condition(article.title, article.wikitext) for article in found.values())
    assert (poem.sentences, poem.links) == (["lycidas is a poem by the poet milton"], ["John Milton"])
    assert (poet.title, poet.sentences) == ("John Milton", ["john milton was a poet from london like bronte"])


def test_slashes_in_titles_and_redirects_to_sections(archive):
    found = ZimSource(archive).fetch(["AC/DC", "Angus Young", "Young Milton"])
    assert [condition(a.title, a.wikitext).links for a in found.values()][:2] == [
        ["Angus Young", "AC/DC Live"],
        ["AC/DC"],
    ]
    assert found["Young Milton"].title == "John Milton"


def test_search_and_sample(archive):
    assert ZimSource(archive).search(["london"], 5) == ["John Milton"]
    assert sorted(ZimSource(archive).broad_titles(5)) == sorted(PAGES.keys() - {"Young Milton"})


def test_a_truncated_archive_is_named(archive, tmp_path):
    (tmp_path / "cut.zim").write_bytes(archive.read_bytes()[:2000])
    with pytest.raises(SourceError, match=r"cut\.zim is truncated"):
        ZimSource(tmp_path / "cut.zim")
