"""The server and a published site that is opened as a file, given the same queries in real Chromium."""

import threading
from urllib.parse import quote

import pytest
from playwright.sync_api import expect
from werkzeug.serving import make_server

from pipeline.language.search_terms import terms_of
from pipeline.lexicon.pronouncer import Pronouncer
from pipeline.web.server import create_app
from pipeline.web.site import publish_site
from tests.courses import SCRIPTS, write_course, write_scripts

pytestmark = pytest.mark.xdist_group("chromium")
# Each query, and what its first hit marks.
QUERIES = {
    "gluten": "Gluten",
    "neutron stars": "neutron star",
    "loaves of yeast": None,
    "telescope": "telescopes,",
    "chandrasekar": "Chandrasekhar.",
    "malliard": "Maillard",
    "make file": "Makefile.",
    "week 3": "week 3",
    "what is yeast": "Yeast is a fungus that feeds on the sugar in the dough.",
    "why does the crust turn brown?": "The crust turns brown because sugars react with amino acids in the heat.",
    '"neutron stars"': "Neutron stars",
    "gluten AND steam NOT telescope": None,
    "how do I renew my passport": "",
    "constructor": "",
}


@pytest.fixture(scope="module")
def homes(tmp_path_factory, g2p_model):
    folder = tmp_path_factory.mktemp("answers")
    publish_site(out := write_scripts(write_course(folder / "out")), folder / "site")
    server = make_server("127.0.0.1", 0, create_app(out, Pronouncer(g2p_model.parent)), threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    yield f"http://127.0.0.1:{server.port}/", (folder / "site/index.html").as_uri()
    server.shutdown()


def hits(page, home, query):
    """Return each hit's lecture, time and marked words. Guesses by sound are the server's alone."""
    page.goto(f"{home}?q={quote(query)}")
    expect(page.locator("main")).to_contain_text("place")
    read = "links => links.map((a) => ['b', '.soft', 'mark'].map((part) => a.querySelector(part).textContent))"
    return [hit for hit in page.locator("#hits a").evaluate_all(read) if "by its sound" not in hit[1]]


def test_both_give_the_same_answers(tab, homes):
    page = tab("about:blank")
    for query, first in QUERIES.items():
        served, published = (hits(page, home, query) for home in homes)
        assert sorted(published) == sorted(served), query
        if first == "":
            assert not published, query
            expect(page.locator("#count")).to_contain_text("Try one key term")
        elif first:
            assert served[0][2] == published[0][2] == first, query


def test_both_split_and_fold_every_script_alike(tab, homes):
    page = tab("about:blank")
    for code, (_, *queries) in SCRIPTS.items():
        for query in queries:
            served, published = (hits(page, home, query) for home in homes)
            assert [hit[0] for hit in published] == [hit[0] for hit in served if "guess" not in hit[1]] == [code], query
    texts = [*(line for line, *_ in SCRIPTS.values()), "İSTANBUL ΟΔΟΣ Straße C++ x86_64 l'œil ½ हिन्दी ＡＢＣ"]
    split = page.evaluate("async (texts) => texts.map((await siteIndex.open()).termsOf)", texts)
    assert split == list(map(terms_of, texts))
