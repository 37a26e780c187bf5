"""The caption editor in real Chromium: two editors, slow replies, a cut connection, and the whole job by keyboard."""

import re
import threading

import pytest
from playwright.sync_api import expect
from werkzeug.serving import make_server

from pipeline.correction.taught import Place
from pipeline.review.teaching import Course
from pipeline.web.server import create_app
from tests.editing import edit, files_of, texts_of
from tests.helpers import lecture_in, transcript_of

pytestmark = pytest.mark.xdist_group("chromium")
LINES = ["We read an elegy by Milton.", "He wrote it for a drowned friend.", "Its laurel is sacred to Apollo."]
SAVES, POLLS = re.compile("/cues$"), re.compile(r"/cues\?")
WARNS_ON_LEAVING = "() => !dispatchEvent(new Event('beforeunload', { cancelable: true }))"


@pytest.fixture
def lecture(tmp_path):
    """Its cues are the lines: from 0 to 3 s, to 6.5 s and to 9.5 s. The last is the most doubtful."""
    return lecture_in(tmp_path, "one", transcript_of(*LINES, unsure={"Apollo."}))


@pytest.fixture
def address(lecture):
    """Its words have no pronunciations, so added ones are spread and not aligned."""
    server = make_server("127.0.0.1", 0, create_app(lecture.path.parent, lambda _: {}), threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    yield f"http://127.0.0.1:{server.port}/lectures/one"
    server.shutdown()


def checking(tab, address):
    page = tab(f"{address}/check")
    expect(page.locator("#text")).to_have_value(LINES[2])
    page.get_by_label("Order").select_option("all")
    expect(page.locator("#text")).to_have_value(LINES[0])
    return page


def retype(page, text):
    page.keyboard.press("Control+a")
    page.keyboard.insert_text(text)


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def wait_until_saved(page):
    page.wait_for_function(f"() => !({WARNS_ON_LEAVING})()")


def test_a_conflict_waits_for_the_person_and_never_moves_their_typing(tab, address, lecture):
    first, second, held = checking(tab, address), checking(tab, address), []
    # The second editor's page does not learn of the first's fix, and the answer to its save is slow.
    second.route(POLLS, lambda route: route.fulfill(json={}))
    second.route(SAVES, lambda route: held.append(route), times=1)
    retype(first, "We read Lycidas by Milton.")
    press(first, "Enter")
    wait_until_saved(first)
    with second.expect_request(SAVES):
        press(second, "Enter", "Enter")
    retype(second, "Its laurel is")
    held.pop().continue_()
    conflict = second.locator(".conflict")
    expect(conflict).to_contain_text(f"Now: We read Lycidas by Milton.Yours: {LINES[0]}")
    second.keyboard.type(" green.")
    expect(second.locator("#text")).to_have_value("Its laurel is green.")
    press(second, "Enter")
    expect(second.locator("#saving")).not_to_have_text("Saving…")
    expect(conflict).to_be_visible()
    assert second.evaluate(WARNS_ON_LEAVING)
    assert texts_of(lecture) == ["We read Lycidas by Milton.", LINES[1], "Its laurel is green."]
    press(second, "Alt+k", "Enter")
    wait_until_saved(second)
    assert texts_of(lecture)[0] == "We read Lycidas by Milton."

    # The first editor is typing in a cue when it is changed elsewhere, and keeps their own text.
    retype(first, "He wrote it for King.")
    edit(lecture, 1, "He wrote it for Edward.")
    expect(first.locator("#after")).to_have_text("Its laurel is green.")
    expect(first.locator("#text")).to_have_value("He wrote it for King.")
    press(first, "Enter")
    expect(first.locator(".conflict")).to_contain_text("Now: He wrote it for Edward.")
    first.get_by_role("button", name="Keep mine").click()
    wait_until_saved(first)
    assert texts_of(lecture)[1] == "He wrote it for King."


def test_saves_outlive_a_cut_connection_a_lost_answer_and_a_reload(tab, address, lecture):
    page = checking(tab, address)
    page.on("dialog", lambda dialog: dialog.accept())
    page.route(SAVES, lambda route: route.abort())
    retype(page, "First.")
    assert page.evaluate(WARNS_ON_LEAVING)
    press(page, "Enter")
    retype(page, "Second.")
    press(page, "Alt+ArrowDown")
    expect(page.locator("#trouble")).to_contain_text("2 changes will be saved")
    retype(page, "Third.")
    page.reload()
    expect(page.locator("#trouble")).to_contain_text("3 changes will be saved")
    assert texts_of(lecture) == LINES

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.unroute(SAVES)
    page.route(SAVES, lose_the_answer, times=1)
    wait_until_saved(page)
    expect(page.locator("#trouble")).to_be_hidden()
    assert [(cue.text, cue.is_checked) for cue in lecture.edits().cues] == [
        ("First.", True),
        ("Second.", False),
        ("Third.", False),
    ]
    expect(page.locator("#text")).to_be_focused()
    press(page, *["Control+z"] * 3)
    wait_until_saved(page)
    assert texts_of(lecture) == LINES


def test_cues_are_checked_worst_first_and_back_shows_the_current_state(tab, address, lecture):
    page = tab(address)
    page.get_by_role("link", name="Check this lecture").press("Enter")
    text, player = page.locator("#text"), page.locator("#player")
    expect(text).to_have_value(LINES[2])
    expect(player).to_have_js_property("paused", False)
    press(page, "Escape", "Alt+.")
    expect(player).to_have_js_property("paused", True)
    expect(player).to_have_js_property("playbackRate", 1.25)
    retype(page, "Its laurel is sacred to Zeus. [applause]")
    for key, shown in (("Enter", LINES[1]), ("Alt+ArrowDown", LINES[0]), ("Enter", None)):
        press(page, key)
        expect(text).to_have_value(shown) if shown else expect(text).to_be_hidden()
    expect(page.locator("#progress")).to_contain_text("63% checked")
    page.get_by_role("button", name="Check 1 skipped cue").press("Enter")
    press(page, "Enter")
    expect(page.locator("#finished")).to_contain_text("Every cue is checked")
    wait_until_saved(page)
    page.go_back()
    expect(page.locator("#status")).to_have_text("Captions checked by a person.")
    expect(page.locator(".line").last).to_contain_text("Zeus. [applause]")


def test_the_whole_job_is_done_by_keyboard_on_the_lectures_page(tab, address, lecture):
    page = tab(address)
    text = page.locator("#text")

    def cues_after(*keys):
        press(page, *keys)
        wait_until_saved(page)
        return [(cue.start, cue.end, cue.text) for cue in lecture.captions().cues]

    page.get_by_label("Edit the cue at 0:03").press("Enter")
    expect(text).to_have_value(LINES[1])
    before = files_of(lecture)
    assert cues_after("Home", *["ArrowRight"] * 11, "Alt+s")[1:3] == [
        (3, 4.5, "He wrote it"),
        (4.5, 6.5, "for a drowned friend."),
    ]
    assert cues_after(*["Alt+o"] * 5, "Alt+w", "Alt+q", "Alt+q")[2] == (4.5, 6, "for a drowned friend.")
    expect(page.locator("#advice")).to_contain_text("cannot overlap")
    cues_after("Alt+n")
    page.keyboard.type("[sighs]")
    assert cues_after("Alt+PageUp")[3] == (6, 6.5, "[sighs]")
    expect(page.locator(".line", has_text="[sighs]").locator(".flag")).to_have_text("short")
    assert cues_after("Alt+PageUp", "Alt+j")[1] == (3, 6, LINES[1])
    assert cues_after("Shift+Enter", "Alt+PageDown")[1][2] == "He wrote it\nfor a drowned friend."
    assert cues_after("Alt+PageDown", "Alt+x")[3] == (6.5, 9.5, "")
    expect(page.locator("#machine-text")).to_contain_text(LINES[2])
    assert cues_after("Alt+m", "Alt+u")[3] == (6.5, 9.5, LINES[2])
    press(page, "Alt+g")
    page.get_by_label("Name of a new speaker").fill("Pat")
    press(page, "Enter")
    expect(page.locator(".line").last.locator(".speaker")).to_have_text("Pat")
    expect(text).to_be_focused()
    finished = files_of(lecture)
    assert f"Pat: {LINES[2]}" in finished["srt"]
    while page.get_by_role("button", name="Undo", exact=True).first.is_enabled():
        cues_after("Control+z")
    assert (files_of(lecture)["srt"], lecture.edits().cues) == (before["srt"], [])
    while page.get_by_role("button", name="Redo").is_enabled():
        cues_after("Control+Shift+z")
    assert files_of(lecture) == finished


def test_a_flagged_cue_is_found_and_timed_by_the_player(tab, address, lecture):
    edit(lecture, 1, start=3.0, end=3.5, is_checked=True)
    page = checking(tab, address)
    page.get_by_label("Order").select_option("flagged")
    expect(page.locator("#measures")).to_contain_text("Too short")
    page.wait_for_function("() => player.readyState > 0")
    for seconds, key in ((6, "Alt+l"), (3.2, "Alt+a")):
        page.evaluate("(seconds) => { player.pause(); player.currentTime = seconds; }", seconds)
        press(page, key)
    wait_until_saved(page)
    assert [(cue.start, cue.end) for cue in lecture.edits().cues] == [(3.2, 6)]
    press(page, "Enter")
    expect(page.locator("#finished")).to_contain_text("no more flagged cues after this point, and 0 in all")


def test_an_open_page_shows_a_term_that_is_taught_elsewhere(tab, address, lecture):
    page = checking(tab, address)
    Course(lecture.path, lambda _: {}).accept("eclogue", None, [Place("one", 1.5, 2.0, "elegy")])
    expect(page.locator("#text")).to_have_value("We read an eclogue by Milton.")


def test_an_edge_is_dragged_on_the_waveform(tab, address, lecture):
    page = checking(tab, address)
    handle = page.locator("[part~=open-cue] [part~=region-handle-right]")
    expect(page.locator("#waveform:not(.stale) canvas").first).to_be_visible()
    handle.hover()
    picture, edge = page.locator("#waveform").bounding_box(), handle.bounding_box()
    page.mouse.down()
    # The picture shows five seconds.
    page.mouse.move(edge["x"] + edge["width"] / 2 - picture["width"] / 5, edge["y"] + 20, steps=4)
    page.mouse.up()
    expect(page.locator("#saving")).to_have_text("Saved.")
    assert lecture.captions().cues[0].end == pytest.approx(2, abs=0.1)


def test_a_replacement_in_the_course_is_previewed_and_undone(tab, address, lecture):
    other = lecture_in(
        lecture.path.parent, "two", transcript_of("So Milton went blind at last.", "Then milton wrote it all down.")
    )
    page = checking(tab, address)
    press(page, "Alt+h")
    page.keyboard.type("milton")
    page.get_by_label("Replace with").fill("<b>Marvell</b>")
    page.get_by_label("In the whole course").check()
    page.get_by_role("button", name="Preview").press("Enter")
    expect(page.locator("#preview ins")).to_have_text(["<b>Marvell</b>"] * 3)
    page.locator("#preview").get_by_role("checkbox").last.uncheck()
    page.get_by_role("button", name="Replace in 2 cues").press("Enter")
    expect(page.locator("#replacing")).to_contain_text("Replaced in 2 lectures")
    expect(page.locator("#text")).to_have_value("We read an elegy by <b>Marvell</b>.")
    assert texts_of(other) == ["So <b>Marvell</b> went blind at last.", "Then milton wrote it all down."]
    press(page, "Alt+i", "Control+z")
    wait_until_saved(page)
    assert (texts_of(lecture), other.edits().cues) == (LINES, [])


def test_a_cue_is_redacted_from_the_editor_and_given_back(tab, address, lecture):
    page = checking(tab, address)
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "Alt+r")
    expect(page.get_by_label("To", exact=True)).to_have_value("0:03.00")
    press(page, "Enter")
    expect(page.locator("#text")).to_have_value("[removed]")
    expect(page.locator("#text")).not_to_be_editable()
    assert "Milton" not in files_of(lecture)["srt"]
    page.get_by_label("Undo the redaction").click()
    expect(page.locator("#text")).to_have_value(LINES[0])
    for thread in (thread for thread in threading.enumerate() if thread.name == "redaction"):
        thread.join()
