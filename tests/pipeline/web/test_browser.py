"""The real server and the reports, in real Chromium."""

import json
import mimetypes
import re

import pytest
from playwright.sync_api import expect

from pipeline.web.server import create_app
from tests.editing import request_for
from tests.helpers import transcript_of

pytestmark = pytest.mark.xdist_group("chromium")
HOSTILE = '<img src=x onerror="document.title=1">'
LINES = [
    "the poem listen us is an elegy for a friend",
    "in listen us the shepherd mourns a friend",
    "we read listen us again today",
    HOSTILE,
]


@pytest.fixture
def known_lines(demo_copy):
    transcript_of(*LINES, unsure={"listen", "us"}).write(demo_copy / "lycidas/transcript.json")
    for name in ("readable.json", "speakers.rttm"):  # They describe the words and the speech of the real transcript.
        (demo_copy / "lycidas" / name).unlink()
    about = json.loads((demo_copy / "lycidas/lecture.json").read_text())
    (demo_copy / "lycidas/lecture.json").write_text(json.dumps(about | {"title": HOSTILE}))


def type_cue(page, number, text):
    page.locator(".line").nth(number).get_by_label("Edit the cue").press("Enter")
    expect(page.locator("#text")).to_be_focused()
    page.keyboard.press("Control+a")
    page.keyboard.type(text)


def test_a_hit_opens_the_lecture_at_that_moment(tab, site):
    page = tab(site)
    page.get_by_role("searchbox").fill("Mount Parnassus")
    page.keyboard.press("Enter")
    page.locator("#hits a").first.click()
    expect(page.locator(".line mark")).to_have_text([re.compile("ount"), re.compile("arnass")])
    moment = float(re.search(r"&t=(.*)", page.url)[1])
    shared = tab(page.url)
    expect(shared.locator("#player")).to_have_js_property("readyState", 4)
    assert shared.locator("#player").evaluate("player => player.currentTime") == pytest.approx(moment)
    assert 60 < moment < 90
    shared.locator(".line p span", has_text="shepherd").first.click()
    expect(shared.locator(".now")).to_have_text("nature")  # It plays on, and the transcript follows.


def test_weights_steer_the_summary_with_undo(tab, site):
    page = tab(f"{site}/lectures/lycidas")
    expect(page.get_by_role("slider")).to_have_count(0)
    page.get_by_role("button", name="Make your own summary").click()
    expect(page.locator("#streams path")).to_have_count(6)
    before = page.locator("#own-summary").inner_text()
    absent = next(
        word
        for word in ("paradise", "drowned", "island", "singer")
        if word not in before and word in page.locator("#transcript").text_content()
    )
    page.get_by_label("Add a phrase").fill(absent)
    page.keyboard.press("Enter")
    expect(page.locator("#own-summary")).to_contain_text(absent)
    (other := tab(page.url)).get_by_role("button", name="Make your own summary").click()
    expect(other.get_by_label(f"Weight of {absent}")).to_have_value("5")
    page.get_by_role("button", name="Undo the last change to your summary").click()
    expect(page.locator("#own-summary")).to_have_text(before, use_inner_text=True)
    page.get_by_label("Remove Apollo", exact=True).click()
    expect(page.get_by_label("Weight of Apollo", exact=True)).to_have_count(0)


def test_a_correction_is_kept_spreads_and_is_searchable(tab, known_lines, site):
    page = tab(f"{site}/lectures/lycidas")
    type_cue(page, 0, "The poem Lycidas is an elegy for a friend.")
    page.keyboard.press("Enter")
    expect(page.locator(".line.edited")).to_have_count(1)
    page.get_by_role("button", name="Learn rules").click()
    expect(page.locator(".proposal").first).to_contain_text("listen us → Lycidas changes 2 lines")
    page.get_by_role("button", name="Accept").first.click()
    expect(page.locator(".line").nth(2)).to_contain_text("we read Lycidas again")
    page.reload()
    expect(page.locator(".line").first).to_contain_text("The poem Lycidas is")
    assert "in Lycidas the shepherd" in page.request.get(f"{site}/lectures/lycidas/transcript.vtt").text()
    expect(tab(f"{site}/?q=read lycidas again").locator("#hits mark").first).to_have_text("read Lycidas again")
    page.get_by_role("button", name="Withdraw").click()
    expect(page.locator(".line").nth(2)).to_contain_text("listen us")
    expect(page.locator("h1")).to_have_text(HOSTILE)
    expect(page.locator(".line").last).to_contain_text(HOSTILE)
    assert page.locator("main img").count() == 0


def test_a_term_is_reviewed_taught_and_undone_by_keyboard(tab, known_lines, site, demo_copy):
    page = tab(site)
    page.get_by_role("link", name="Review terms").press("Enter")
    expect(page.locator(".question h2").first).to_have_text("listen us")
    expect(page.locator(".question h2").first).to_have_attribute("lang", "en")
    expect(page.get_by_label("Play").first).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#player")).to_have_js_property("readyState", 4)
    page.keyboard.press("Tab")
    page.keyboard.type("Lycidas")
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Mend 3 places")).to_be_focused()
    page.get_by_role("checkbox").last.press("Space")
    page.get_by_role("button", name="Mend 2 places").press("Enter")
    expect(page.get_by_role("status")).to_contain_text("2 places mended")
    assert (demo_copy / "lycidas/transcript.txt").read_text().count("Lycidas") == 2
    assert page.locator("main img").count() == 0
    page.get_by_label("Undo Lycidas").press("Enter")
    expect(page.get_by_role("status")).to_contain_text("is undone")
    assert "Lycidas" not in (demo_copy / "lycidas/transcript.txt").read_text()
    page.get_by_role("button", name="It is right").first.press("Enter")
    expect(page.locator("#answered")).to_contain_text("listen us")
    page.get_by_label("A term to teach").fill("Theocritus")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Teach it for later lectures").press("Enter")
    expect(page.locator("#answered")).to_contain_text("Theocritus")


def test_a_corrected_cue_offers_to_teach_its_term(tab, known_lines, site):
    page = tab(f"{site}/lectures/lycidas")
    type_cue(page, 0, "the poem Lycidas is an elegy for a friend")
    page.keyboard.press("Enter")
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Mend “Lycidas” throughout").press("Enter")
    opened.value.get_by_role("button", name="Mend 2 places").press("Enter")
    expect(opened.value.locator("#answered")).to_contain_text("Lycidas")
    expect(page.locator("#text")).to_have_value(re.compile("in Lycidas the shepherd"))  # The open page follows.
    assert page.request.get(f"{site}/lectures/lycidas/transcript.txt").text().count("Lycidas") == 3


def test_pages_and_the_report_fit_a_phone(tab, site, demo_copy):
    for address in (f"{site}/?q=apollo", f"{site}/lectures/lycidas", (demo_copy / "lycidas/report.html").as_uri()):
        page = tab(address)
        page.set_viewport_size({"width": 360, "height": 700})
        expect(page.locator("#hits li, #glossary li, #systems .chosen").first).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.evaluate("performance.getEntriesByType('resource').length") == 0
    assert page.locator("#alignment ins").count() > 0


@pytest.mark.parametrize(
    ("method", "path", "options", "status"),
    [
        ("GET", "/", {"headers": {"Host": "elsewhere.example"}}, 403),
        ("GET", "/", {"headers": {"Host": "lectures.example"}}, 200),
        (
            "PUT",
            "/_api/lycidas/weights",
            {"json": {"weights": {}}, "headers": {"Origin": "http://elsewhere.example"}},
            403,
        ),
        ("PUT", "/_api/lycidas/weights", {"json": {"weights": {"a": float("nan")}}}, 400),
        ("PUT", "/_api/lycidas/weights", {"data": '{"weights": {}}'}, 415),
        ("PUT", "/_api/lycidas/cues", {"json": []}, 400),
        ("PUT", "/_api/lycidas/cues", {"json": request_for({"id": "m0", "revision": ""}, "a" * 2_000_000)}, 413),
        ("PUT", "/_api/lycidas/cues", {"json": request_for({"id": "m0", "revision": ""}, "a", end=float("nan"))}, 400),
        ("PUT", "/_api/lycidas/cues", {"json": request_for({"id": "gone", "revision": ""}, "a")}, 409),
        ("PUT", "/_api/lycidas/reversal", {"json": {"token": "a", "reversal": {"restore": [{}]}}}, 400),
        ("GET", "/_api/lycidas/waveform?start=0&end=1e9", {}, 400),
        ("GET", "/lectures/../media", {}, 404),
        ("GET", "/lectures/lycidas/lecture.json", {}, 404),
        ("GET", "/static/../server.py", {}, 404),
        ("GET", "/lectures/lycidas/media", {"headers": {"Range": "bytes=0-9"}}, 206),
        ("GET", "/?q=NOT+a", {}, 400),
    ],
)
def test_guards(demo_copy, method, path, options, status):
    with (
        create_app(demo_copy, dict, hosts=["lectures.example"])
        .test_client()
        .open(path, method=method, **options) as response
    ):
        assert response.status_code == status
    assert not list(demo_copy.glob("corrections/*.json"))


def test_read_only_shows_and_summarises_but_stores_nothing(demo_copy):
    client = create_app(demo_copy, dict, read_only=True).test_client()
    assert "Learn rules" not in client.get("/lectures/lycidas").text
    assert [client.get(path).status_code for path in ("/lectures/lycidas/check", "/_api/lycidas/rules")] == [403, 403]
    assert client.post("/_api/lycidas/digest", json={"weights": {"apollo": 5}, "words": 100}).json["summary"]
    assert {client.put(f"/_api/lycidas/{name}", json={}).status_code for name in ("cues", "rule", "weights")} == {403}
    assert not (demo_copy / "corrections").exists()


def test_only_media_is_served_as_media(demo_copy):
    about = json.loads((demo_copy / "lycidas/lecture.json").read_text())
    del about["recording"]  # As in the oldest results, where no digest shows that a file is not the recording.
    (demo_copy / "lycidas/lecture.json").write_text(json.dumps(about | {"media_from_here": "scores.json"}))
    assert create_app(demo_copy, dict).test_client().get("/lectures/lycidas/media").status_code == 404


def test_scripts_are_served_as_scripts_whatever_the_system_calls_them(demo_copy):
    mimetypes.add_type("text/plain", ".js")  # As the registry of some Windows machines has it.
    with create_app(demo_copy, dict).test_client().get("/static/editor.js") as response:
        assert response.mimetype == "text/javascript"
