"""What a student gets from the server and from a published site, in real Chromium."""

import re
from http.server import SimpleHTTPRequestHandler
from io import BytesIO

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from pypdf import PdfReader

from pipeline.recognition.lattice import Arc
from pipeline.slides.slide import Slide, write_slides
from pipeline.web.site import publish_site
from tests.helpers import BIN, RATE, encode, free_port, lecture_in, listening, serving, transcript_of
from tests.pictures import slide_picture

pytestmark = pytest.mark.xdist_group("chromium")
WCAG = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"]}
COLOURS = {"runOnly": ["color-contrast", "link-in-text-block"]}  # The rules that a colour scheme can break.
LINES = [f"The shepherd mourns his friend in stanza {number}." for number in range(40)]
LINES[5] = "They say listen us is a sad poem."
LINES[29] = "Brontë read listen us <b>twice</b> at home."


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("students")
    video = encode(folder / "talk.mp4", np.zeros(160 * RATE), "aac", video="libx264")
    transcript, missed = transcript_of(*LINES, unsure={"listen", "us"}), Arc(11700, 11800, "lycidas", "", 0.2)
    about = {"has_video": True, "duration": 160, "title": "Elegies"}
    lecture_in(folder / "Poetry", "week 1", transcript, video, arcs=[missed], **about)
    (folder / "Poetry/week 1/slides").mkdir()
    slide_picture("Sources").save(folder / "Poetry/week 1/slides/001.jpg")
    slides = [Slide(60, 90, "<i>Sources</i>", "<i>Sources</i>\nTheocritus and Virgil", "slides/001.jpg")]
    write_slides(folder / "Poetry/week 1/slides.json", [*slides, Slide(90, 99, "", "", "lecture.json")])
    lecture_in(folder / "Physics", "week 1", transcript_of("A shepherd moon orbits Saturn."), title="Rings")
    publish_site(folder / "Poetry", folder / "www" / "poetry")
    return folder


@pytest.fixture(scope="module")
def homes(course):
    """The course's first page, in each of the ways that it can be hosted."""

    class Files(SimpleHTTPRequestHandler):
        """It cannot send a part of a file."""

        def __init__(self, *arguments):
            super().__init__(*arguments, directory=course / "www")

    port = free_port()
    with (
        serving(Files) as plain,
        listening(
            [
                BIN / "wikiscribe",
                "serve",
                course / "Poetry",
                course / "Physics",
                "--port",
                port,
                "--allow-embed",
                plain,
            ],
            port,
        ) as served,
    ):
        yield {
            "server": f"{served}/courses/poetry/",
            "site": f"{plain}/poetry/index.html",
            "file": (course / "www/poetry/index.html").as_uri(),
        }


@pytest.mark.parametrize(
    ("host", "size"), [("server", (1366, 768)), ("server", (360, 640)), ("site", (390, 844)), ("file", (1366, 768))]
)
def test_a_hit_opens_with_its_line_in_view_its_words_marked_and_captions_on(tab, homes, host, size):
    page = tab(f"{homes[host]}?q=bronte read", *size)
    page.locator("#hits a").first.click()
    expect(page.locator(".line mark")).to_have_text(["Brontë", "read"])
    expect(page.locator(".line.current")).to_be_in_viewport(ratio=0.95)
    expect(page.locator(".line mark").last).to_be_in_viewport()
    expect(page.locator("video")).to_be_in_viewport(ratio=0.95)
    page.wait_for_function("() => player.readyState > 1 && player.currentTime === 115")
    page.wait_for_function(
        "() => [...player.textTracks].some((own) => own.mode === 'showing' && own.activeCues?.length)"
    )
    expect(page.locator("#status")).to_contain_text("Automatic captions, not checked")
    assert page.title() == "Elegies · Poetry"
    assert page.evaluate("document.documentElement.scrollWidth") <= size[0]


@pytest.mark.parametrize("host", ["server", "site"])
def test_a_missed_term_is_found_within_the_lecture_by_keyboard(tab, homes, host):
    page = tab(homes[host])
    page.get_by_role("link", name="Elegies").press("Enter")
    expect(page.locator("#transcript")).to_contain_text("<b>twice</b>")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#transcript")).to_be_focused()
    for query, answer in (("photosynthesis", "No places"), ("Lycidas", "1:57?")):
        page.get_by_label("Search this lecture").fill(query)
        with page.expect_navigation():
            page.get_by_label("Search this lecture").press("Enter")
        expect(page.locator("#found")).to_contain_text(answer)
    expect(page.locator(".line", has_text="twice").locator("mark")).to_have_text(["listen", "us"])


@pytest.mark.parametrize("host", ["server", "site"])
def test_a_word_that_was_only_shown_is_found_and_its_slide_seeks_the_video(tab, homes, host):
    page = tab(f"{homes[host]}?q=theocritus")
    page.locator("#hits a", has_text="on a slide").click()
    page.wait_for_function("() => player.readyState > 1 && player.currentTime === 60")
    expect(page.locator("#slides li")).to_have_text([re.compile("<i>Sources</i>.Theocritus", re.DOTALL)])
    page.get_by_label("Play the chapter at 0:00").click()
    page.wait_for_function("() => player.currentTime < 30")
    page.get_by_label("Play from the slide at 1:00: <i>Sources</i>").click()
    page.wait_for_function("() => player.currentTime >= 60 && document.querySelector('#slides img').naturalWidth")


@pytest.mark.parametrize(("host", "size"), [("server", (1366, 768)), ("file", (375, 667))])
def test_the_player_stays_in_view_and_the_place_is_marked_and_can_be_shared(tab, homes, host, size):
    page = tab(homes[host], *size)
    page.get_by_role("link", name="Elegies").click()
    for button in (page.locator("#summary button").last, page.locator("#chapters button").last):
        button.click()
        expect(page.locator("video")).to_be_in_viewport(ratio=0.95)
    expect(button).to_have_attribute("aria-current", "true")
    page.evaluate("player.pause(); player.currentTime = 70")
    expect(page.locator("#slides [aria-current]")).to_have_count(1)
    expect(page).to_have_url(re.compile(r"t=70\.0$"))
    page.get_by_role("button", name="Copy a link to this moment").click()
    expect(page.locator("#shared")).to_have_text(re.compile(r"Copied|\?t=70"))
    for written, seconds in (("1:30", 90), ("1m5s", 65), ("Infinity", 0)):
        page.goto(f"{page.url.partition('?')[0]}?t={written}")
        page.wait_for_function(f"() => window.reader && player.readyState && player.currentTime === {seconds}")


def test_the_transcript_is_one_tab_stop_and_is_printed_whole(tab, homes):
    page = tab(homes["file"].replace("index", "lectures/week 1/index"))
    page.get_by_role("link", name="Skip past the transcript").focus()
    for key, focused in (
        ("Tab", "Play from 0:00"),
        ("ArrowDown", "Play from 0:04"),
        ("Tab", "Play the chapter at 0:00"),
    ):
        page.keyboard.press(key)
        expect(page.get_by_label(focused)).to_be_focused()
    pages = PdfReader(BytesIO(page.pdf())).pages
    assert all(line in " ".join(one.extract_text() for one in pages) for line in (LINES[20], LINES[-1]))


def test_one_search_covers_every_course(tab, homes):
    page = tab(homes["server"].partition("courses/")[0] + "?q=moon OR bronte")
    assert sorted(page.locator("#hits b").all_inner_texts()) == ["Elegies · Poetry", "Rings · Physics"]
    page.get_by_role("link", name="Rings").click()
    expect(page.locator(".line mark")).to_have_text("moon")


def test_only_an_allowed_site_can_frame_a_lecture(tab, homes, course):
    (course / "www/frame.html").write_text(f'<iframe src="{homes["server"]}lectures/week 1"></iframe>')
    allowed = homes["site"].replace("poetry/index", "frame")
    expect(tab(allowed).frame_locator("iframe").locator("h1")).to_have_text("Elegies")
    assert tab(allowed.replace("127.0.0.1", "localhost")).frames[1].url.startswith("chrome-error")


def test_an_edit_and_a_name_reach_the_players_captions(tab, homes):
    page = tab(f"{homes['server']}lectures/week 1")
    page.get_by_text("Speakers", exact=True).click()
    page.get_by_label("Name of Speaker 1").fill("Dr Lee")
    page.keyboard.press("Enter")
    expect(page.locator(".speaker")).to_have_text("Dr Lee")
    for text in ("The goatherd mourns.", LINES[0]):
        page.get_by_label("Edit the cue at 0:00").click()
        page.get_by_label("The cue at 0:00", exact=True).fill(text)
        page.keyboard.press("Enter")
        page.wait_for_function("(text) => player.textTracks[0].cues?.[0]?.text.includes(text)", arg=text[:12])


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_no_page_breaks_wcag(tab, homes, demo, scheme):
    server, site, lecture = homes["server"], homes["site"], "lectures/week 1"
    pages = {
        f"{server}{lecture}?q=shepherd&t=9": "#glossary li",
        f"{server}{lecture}/check": "#text",
        f"{server}terms": ".question",
        f"{server}?q=lycidas&weak=1": "#hits",
        site.replace("index", f"{lecture}/index") + "?q=shepherd": "mark",
        (demo / "lycidas/report.html").as_uri(): "#systems",
    }
    if scheme == "light":  # The others use no colours of their own.
        pages |= {server: "h1", f"{server}../../": "h1", f"{server}nothing": "h1", site: "h1", f"{site}?q=read": "mark"}
    for address, sign in pages.items():
        page = tab(address)
        page.emulate_media(color_scheme=scheme)
        if page.locator("#adjust").count():
            page.locator("#adjust").click()
            expect(page.locator("#phrases li").first).to_be_visible()
        expect(page.locator(sign).first).to_be_visible()
        violations = Axe().run(page, options=WCAG if scheme == "light" else COLOURS).response["violations"]
        assert not [(found["id"], found["nodes"][0]["html"]) for found in violations], address
        names = re.findall(
            r'- (?:button|textbox|searchbox|slider|checkbox) "(.*)"', page.locator("body").aria_snapshot()
        )
        assert len(names) == len(set(names)), address
        page.close()
