"""Against a real MediaWiki on loopback, behind a proxy that can misbehave."""

import json
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from http.server import BaseHTTPRequestHandler
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest
import requests

from pipeline.errors import InputError, SourceError
from pipeline.language.codes import language_of
from pipeline.language.current import using
from pipeline.settings import Settings
from pipeline.wikipedia.sources import client
from pipeline.wikipedia.sources.api import ApiSource
from pipeline.wikipedia.sources.titles import namesakes
from pipeline.wikipedia.wikitext.conditioning import condition
from pipeline.wikipedia.wikitext.local_markup import lists_senses
from pipeline.wikipedia.wikitext.markup import rough_text
from tasks.job import Wikipedia
from tasks.languages import wikipedia_in
from tests.checkpoints import TINY
from tests.helpers import (
    FEW,
    clip,
    real_articles,
    require,
    serving,
    short_arguments,
    stages_run,
    store_of,
    wikiscribe,
    write_wav,
)
from tests.mediawiki import MEDIAWIKI, wiki_of

REAL = ["Apollo", "Achilles", "Algae", "Abacus", "Albedo", "Aardwolf"]
SETTINGS = Settings(contact="operator@example.org", requests_per_minute=60_000)
pytestmark = pytest.mark.xdist_group("mediawiki")


def articles():
    return {title: real_articles()[title] for title in REAL} | {
        "Phoebus": "#REDIRECT [[Apollo]]",
        "Sun god": "#REDIRECT [[Phoebus]]",
        "Loop": "#REDIRECT [[Loop]]",
        "Brontë & co": "A family of writers lived in Yorkshire.",
    }


@pytest.fixture(scope="module")
def mediawiki(tmp_path_factory):
    require(MEDIAWIKI.exists() and shutil.which("php"), "mediawiki")
    # Small enough that the long articles need continuation.
    with wiki_of(articles(), tmp_path_factory.mktemp("mediawiki"), "$wgAPIMaxResultSize = 150000;") as address:
        yield address


@pytest.fixture
def proxy(mediawiki, monkeypatch):
    """Each entry of `faults` answers one request: None passes it on, and a number stalls for that long."""
    monkeypatch.setattr(client, "FIRST_BACKOFF_SECONDS", 0.01)
    monkeypatch.setattr(client, "REST_SECONDS", 0.01)
    state = SimpleNamespace(faults=[], seen=[])

    class Proxy(BaseHTTPRequestHandler):
        def do_GET(self):
            form = self.rfile.read(int(self.headers["Content-Length"] or 0)).decode()
            query = parse_qs(form or urlsplit(self.path).query)
            state.seen.append(SimpleNamespace(time=time.time(), query=query, agent=self.headers["User-Agent"]))
            fault = state.faults.pop(0) if state.faults else None
            if isinstance(fault, float):
                return time.sleep(fault)
            status, headers, body = fault or (200, {}, requests.post(f"{mediawiki}/api.php", query, timeout=60).text)
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body.encode())

        do_POST = do_GET

    with serving(Proxy) as address:
        state.address = f"{address}/api.php"
        yield state


@pytest.fixture
def source(proxy, tmp_path):
    return ApiSource(proxy.address, tmp_path, SETTINGS)


def test_api_and_dump_give_the_same_sentences(source, proxy, tmp_path):
    names = [*REAL, "sun_god", "Phoebus#Name", "brontë & co", "Loop", "Nobody", "Bad[title", "A|B", "Talk:Apollo"]
    live, stored = (
        {name: condition(a.title, a.wikitext) for name, a in s.fetch(names).items()}
        for s in (source, store_of(tmp_path, articles()))
    )
    assert live == stored
    assert len(live) == len(REAL) + 3
    assert any("rvcontinue" in request.query for request in proxy.seen)


def test_a_slow_reply_is_followed_by_a_rest(source, proxy, monkeypatch):
    monkeypatch.setattr(client, "SLOW_SECONDS", 0)
    monkeypatch.setattr(client, "REST_SECONDS", 0.7)
    for title in ("Abacus", "Albedo"):
        source.fetch([title])
    assert proxy.seen[-1].time - proxy.seen[-2].time >= 0.7


def test_a_slow_download_earns_no_rest_and_a_post_promises_only_to_read(tmp_path, monkeypatch):
    requests_seen, rests = [], []

    class SlowLine(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            requests_seen.append(self.headers)
            self.send_response(200)
            self.end_headers()
            time.sleep(client.SLOW_SECONDS + 0.1)
            self.wfile.write(b"{}")

    monkeypatch.setattr(client.Client, "_hold_off", lambda _, seconds: rests.append(seconds))
    with serving(SlowLine) as address:
        list(client.Client(address, tmp_path, SETTINGS.contact, 60).query({"titles": "ქ" * 1000}))
    assert requests_seen[0]["Promise-Non-Write-API-Action"] == "true"
    assert client.REST_SECONDS not in rests


def test_the_sample_starts_with_the_vital_articles_and_strides_across_the_early_ids(source, proxy):
    def reply(query):
        return 200, {}, json.dumps({"query": query})

    pages = [{"pageid": n, "ns": 0, "title": f"T{n}", "length": 9000} for n in (7, 59_000)]
    vital = {"pages": [{"links": [{"title": "Physics"}, {"title": "List of lists"}]}]}
    proxy.faults += [reply(vital), reply({"statistics": {"pages": 60_000_000}}), reply({"pages": pages})]
    assert source.broad_titles(3) == ["Physics", "T7", "T59000"]
    ids = list(map(int, proxy.seen[-1].query["pageids"][0].split("|")))
    assert (len(ids), ids[0] <= 1200, ids[-1] > 58_800) == (50, True, True)


def test_another_languages_vital_articles_are_found_by_their_link_to_the_english_list(source, proxy):
    linking = [{"ns": 2, "title": "Benutzer:A/Liste"}, {"ns": 4, "title": "Wikipedia:Wichtige Artikel"}]
    replies = {"langbacklinks": linking}, {"pages": [{"links": [{"title": "Physik"}]}]}
    proxy.faults += [None, *((200, {}, json.dumps({"query": query})) for query in replies)]
    with using(language_of("de")):
        assert source.broad_titles(1) == ["Physik"]
    assert proxy.seen[2].query["titles"] == ["Wikipedia:Wichtige Artikel"]


def test_a_wiki_says_which_pages_list_senses(source, proxy):
    revisions = [{"slots": {"main": {"content": "{{Any name}}"}}}]
    pages = [{"ns": 0, "title": title, "revisions": revisions} for title in "AB"]
    pages[0]["pageprops"] = {"disambiguation": ""}
    proxy.faults.append((200, {}, json.dumps({"query": {"pages": pages}})))
    assert [lists_senses(article.wikitext) for article in source.fetch("AB").values()] == [True, False]


def test_requests_are_polite(source, proxy):
    source.fetch(f"A page with quite a long title that does not exist, number {n}" for n in range(120))
    assert [len(request.query["titles"][0].split("|")) for request in proxy.seen] == [50, 50, 20]
    assert all(request.query["maxlag"] == ["5"] and "(operator@example.org)" in request.agent for request in proxy.seen)


def test_search_and_broad_sample(source):
    assert source.search(["aardwolf", "termites"], 5) == ["Aardwolf"]
    assert source.related(["aardwolf", "zzyzx"], 5) == ["Aardwolf"]
    assert source.broad_titles(3) == REAL[:3]


def test_no_contact_no_request(proxy, tmp_path):
    with pytest.raises(InputError, match="WIKISCRIBE_CONTACT"):
        ApiSource(proxy.address, tmp_path, Settings()).fetch(["Apollo"])
    assert not proxy.seen


@pytest.mark.parametrize(
    "fault",
    [
        (429, {"Retry-After": "1"}, "<html>Slow down</html>"),
        (200, {"Retry-After": "1"}, json.dumps({"error": {"code": "maxlag", "info": "lagged"}})),
    ],
)
def test_retry_after_is_obeyed(source, proxy, fault):
    proxy.faults = [fault]
    assert "Albedo" in source.fetch(["Albedo"])
    assert proxy.seen[1].time - proxy.seen[0].time >= 1


def test_passing_faults_are_retried(source, proxy, monkeypatch):
    monkeypatch.setattr(client, "TIMEOUT_SECONDS", 2)
    proxy.faults = [(503, {}, "busy"), 2.5, (200, {"Content-Type": "application/json"}, '{"query": {"pa')]
    assert "Albedo" in source.fetch(["Albedo"])


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ((200, {}, "<html>Main page</html>"), "not a MediaWiki API"),
        ((403, {}, "no"), "refused"),
        ((200, {}, '{"error": {"code": "readapidenied"}}'), "readapidenied"),
    ],
)
def test_final_faults_are_explained_at_once(source, proxy, fault, cause):
    proxy.faults = [fault]
    with pytest.raises(SourceError, match=cause):
        source.fetch(["Albedo"])
    assert len(proxy.seen) == 1


def test_an_endless_continuation_stops(source, proxy):
    proxy.faults = [(200, {}, json.dumps({"continue": {"rvcontinue": "1|2"}, "query": {}}))] * 5
    assert source.fetch(["Albedo"]) == {}
    assert len(proxy.seen) == 2


def test_an_interrupted_fetch_resumes_and_then_needs_no_server(source, proxy, tmp_path):
    titles = ["Albedo", *(f"Nothing {n}" for n in range(55)), "Abacus"]
    assert source.site.language == "en"
    proxy.faults = [None] + [(503, {}, "")] * 6
    with pytest.raises(SourceError, match="what has arrived is kept"):
        source.fetch(titles)
    proxy.seen.clear()
    assert list(source.fetch(titles)) == ["Albedo", "Abacus"]
    assert list(ApiSource(proxy.address, tmp_path, Settings()).fetch(titles)) == ["Albedo", "Abacus"]
    assert [len(request.query["titles"][0].split("|")) for request in proxy.seen] == [7]


def test_workers_share_one_rate_limit(proxy, tmp_path):
    def work(name):
        own = ApiSource(proxy.address, tmp_path, Settings(contact="a@example.org", requests_per_minute=120))
        for n in range(2):
            own.fetch([f"{name} {n}"])

    started = time.time()
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, "ABC"))
    assert len(proxy.seen) == 6
    assert all(request.time >= started + 0.5 * n for n, request in enumerate(proxy.seen))


def test_a_lecture_needs_no_dump_and_reruns_offline(proxy, tmp_path):
    write_wav(tmp_path / "talk.wav", clip(5, 6)[0])
    arguments = (*short_arguments(tmp_path, tmp_path), "--wikipedia", proxy.address)
    wikiscribe(*arguments, "--set", "contact=operator@example.org", "--set", "requests_per_minute=60000")
    assert "apollo" in (tmp_path / "talk/transcript.txt").read_text()
    assert (tmp_path / "talk/articles.tsv").read_text().splitlines()[1].startswith("Apollo\t")
    proxy.seen.clear()
    shutil.rmtree(next(tmp_path.glob("talk/work/crawl-*")))
    assert "crawl" in wikiscribe(*arguments).stderr
    assert not proxy.seen


def test_names_are_looked_up_by_spelling(source):
    assert list(source.fetch(namesakes(source, ["Achillies", "Zzyzx", "albeedo"]))) == ["Achilles", "Albedo"]


def test_whisper_finishes_while_the_wiki_is_down_and_the_next_run_adds_its_few_articles(proxy, tmp_path):
    write_wav(tmp_path / "talk.wav", clip(6, 9)[0])
    arguments = "transcribe", tmp_path / "talk.wav", "--keywords", "apollo muses", "--out", tmp_path, *FEW
    arguments += "--whisper-model", TINY, "--wikipedia", proxy.address, "--set", "clean=true"
    arguments += "--set", "contact=operator@example.org", "--set", "requests_per_minute=60000"
    proxy.faults = [(503, {}, "")] * 9
    assert "was not answering, so no articles were used" in wikiscribe(*arguments).stderr
    assert "daughters of Zeus" in (tmp_path / "talk/transcript.txt").read_text()

    proxy.faults.clear()
    second = wikiscribe(*arguments).stderr
    assert "not answering" not in second
    assert not [stage for stage in stages_run(second) if stage.startswith("Whisper, part") or "sample" in stage]
    assert (tmp_path / "talk/articles.tsv").read_text().splitlines()[1].startswith("Apollo\t")
    assert not [request for request in proxy.seen if "pageids" in request.query]


def test_opencast_takes_no_broad_sample_and_finishes_while_the_wiki_is_down(proxy, tmp_path):
    arguments = write_wav(tmp_path / "talk.wav", clip(6, 7)[0]), "--output_dir", tmp_path, "--language", "en", *FEW
    arguments += "--whisper-model", TINY, "--wikipedia", proxy.address
    arguments += "--set", "contact=operator@example.org", "--set", "requests_per_minute=60000"
    proxy.faults = [(503, {}, "")] * 9
    wikiscribe(*arguments, program="wikiscribe-opencast")
    result = json.loads((tmp_path / "talk.json").read_text())
    assert "Apollo" in result["text"] and "was not answering" in " ".join(result["notes"])
    assert all(request.query.get("meta") == ["siteinfo"] for request in proxy.seen)


def test_a_wiki_names_its_language_and_its_namespaces(tmp_path):
    require(MEDIAWIKI.exists() and shutil.which("php"), "mediawiki")
    text = "Die Isar fließt durch München.[[Bild:A.xyz|Nur ein Bild.]][[Kategorie:Fluss]]"
    with wiki_of({"Isar": text}, tmp_path, '$wgLanguageCode = "de";') as address:
        given = Wikipedia.of(f"{address}/api.php", replace(SETTINGS, cache=str(tmp_path / "cache")))
        assert [wikipedia_in(language_of(code), given).kind for code in ("de", "fr")] == ["api", "none"]
        article = ApiSource(given.name, tmp_path / "cache", SETTINGS).fetch(["Isar"])["Isar"]
    assert rough_text(article.wikitext).strip() == "Die Isar fließt durch München."
