"""Files as released versions wrote them must keep opening. Never regenerate those in `stored`: add a folder."""

import json
import re
import shutil
from pathlib import Path

import pytest

from pipeline.correction.edits import editing, edits_path
from pipeline.correction.taught import taught_path, teaching
from pipeline.correction.withdrawn import read_withdrawn
from pipeline.digest.chapters import read_chapters
from pipeline.digest.course import lecture_digest
from pipeline.formats.captions.given import GivenCaptions
from pipeline.language.english.stock import stock_dictionary
from pipeline.lexicon.term_source import TermSource
from pipeline.recognition.changes import Change, read_changes
from pipeline.recognition.sphinx.acoustic_model import stock_folder
from pipeline.results.folder import LectureFolder
from pipeline.results.rendering import changing_corrections
from pipeline.results.sites import read_sites
from pipeline.search.course import CourseSearcher
from pipeline.search.course_text import CourseText
from pipeline.search.stored_text import lecture_text
from pipeline.search.text_index import TextIndex
from pipeline.training.profile import Profile, usage_summary
from pipeline.web.server import create_app
from pipeline.web.site import publish_site
from tests.editing import with_words
from tests.helpers import wikiscribe

STORED = Path(__file__).parent / "stored"


@pytest.fixture(params=sorted(STORED.glob("version-*")), ids=lambda path: path.name)
def out(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "out", copy_function=shutil.copyfile)


def pronounce(words):
    return {word: stock_dictionary().get(word, ["L IH S IH D AH S"]) for word in words}


def test_the_browser_shows_the_lecture_with_its_corrections(out):
    client = create_app(out, pronounce).test_client()
    assert "classical sources" in client.get("/lectures/lycidas").text
    text = client.get("/lectures/lycidas/transcript.txt").text
    assert re.match("[Tt]oday we turn to Lycidas,? the poem", text)
    assert "had drowned in the" in text
    assert [phrase.lower() for phrase in LectureFolder.open(out / "lycidas").top_phrases(2)] == ["milton", "laurel"]


def test_the_index_and_the_corrections_are_searchable(out):
    searcher = CourseSearcher(out, pronounce)
    assert 7 < searcher.search("irish sea", 1)[0].start < 12
    assert searcher.search("lycidas", 1)[0].start < 3
    assert searcher.search("had drowned", 1)[0].by_words > 0.5
    assert not [
        hit for old in ("like should", "had ground") for hit in searcher.search(old) if hit.start < 12 and hit.by_words
    ]


@pytest.mark.parametrize("corrections", ["version-1/corrections", "version-2/corrections", "corrections-3"])
def test_corrections_of_versions_1_to_3_become_cues_and_lose_nothing(out, corrections):
    shutil.copy(STORED / corrections / "lycidas.json", path := edits_path(out / "lycidas"))
    before, lecture = json.loads(path.read_text()), LectureFolder.open(out / "lycidas")
    shown = lecture.captions().cues
    with changing_corrections(lecture):
        pass
    after = json.loads(path.read_text())
    assert after["version"] == 4 and all("id" in line and line["is_checked"] for line in after["lines"])
    assert all(after[key] == before[key] for key in before.keys() - {"version", "lines", "recording", "set_aside"})
    assert [group["lines"] for group in after["set_aside"]] == [group["lines"] for group in before.get("set_aside", ())]
    for line in before["lines"]:
        cues = [cue for cue in after["lines"] if line["start"] <= cue["start"] < line["end"]]
        assert all(" ".join(cue[key] for cue in cues) == line[key] for key in ("text", "recognised"))
        assert all(cue.get(key) == line.get(key) for cue in cues for key in ("by", "is_confirmed"))
        assert [note for cue in cues for _, note in cue.get("sounds", ())] == [
            note for _, note in line.get("sounds", ())
        ]
    assert LectureFolder.open(shutil.copytree(out, out.parent / "copy") / "lycidas").captions().cues == shown


def test_corrections_of_version_4_apply_and_are_saved_again_whole(tmp_path):
    out = shutil.copytree(STORED / "version-2", tmp_path / "out")
    shutil.copy(STORED / "corrections-4/lycidas.json", out / "corrections")
    assert (
        LectureFolder.open(out / "lycidas").captions().render("vtt")
        == (STORED / "corrections-4/transcript.vtt").read_text()
    )
    with editing(edits_path(out / "lycidas")):
        pass
    assert edits_path(out / "lycidas").read_text() == (STORED / "corrections-4/lycidas.json").read_text()


def test_rules_apply_to_the_transcript(out):
    corrected = wikiscribe("correct", out / "lycidas/transcript.json", "--rules", out / "rules.txt").stdout
    assert "from theocritus and virgil" in corrected or "and Vergil" in corrected


def test_taught_terms_of_version_2_apply_and_are_saved_again_whole(tmp_path):
    out = shutil.copytree(STORED / "version-2", tmp_path / "out")
    assert "from Theocritus and virgil" in LectureFolder.open(out / "lycidas").transcript().text
    with teaching(out):
        pass
    assert taught_path(out).read_text() == taught_path(STORED / "version-2").read_text()


def test_corrections_of_version_3_apply(tmp_path):
    out = shutil.copytree(STORED / "version-2", tmp_path / "out")
    shutil.copytree(STORED / "corrections-3", out / "corrections", dirs_exist_ok=True)
    subtitles = LectureFolder.open(out / "lycidas").captions().render("vtt")
    assert all(text in subtitles for text in ("<v Dr Lee>", "[laughter]"))
    assert read_withdrawn(out) == {"week-2"}
    publish_site(out, tmp_path / "site")
    assert "week-2" in read_sites(out)[Path("/srv/www/poetry")].lectures


def test_a_profile_of_version_1_opens(tmp_path):
    """Its acoustic model is in pocketsphinx's own format and is large, so the stock one stands for it."""
    folder = shutil.copytree(STORED / "profile-1", tmp_path / "profile")
    shutil.copytree(stock_folder(), folder / "acoustic-model")
    profile = Profile.open(folder)
    assert profile.recordings == ("d6d77617a1628ce3",)
    assert "Apollo" in profile.text.read_text()
    assert next(usage_summary(folder)) == "one: 1:18 of 1:25 of speech was used (91%)"


def test_readable_text_of_version_1_is_laid_over_a_transcript(out):
    shutil.copy(STORED / "readable-1" / "readable.json", out / "lycidas")
    assert "Irish" in create_app(out, pronounce).test_client().get("/lectures/lycidas/transcript.srt").text


def test_a_lecture_is_in_english_unless_it_names_its_language(out):
    assert LectureFolder.open(out / "lycidas").language.code == "en"
    shutil.copy(STORED / "language-1" / "lecture.json", out / "lycidas")
    assert LectureFolder.open(out / "lycidas").language.code == "de"


def test_slides_of_version_1_are_searched(out):
    shutil.copy(STORED / "slides-1" / "slides.json", out / "lycidas")
    assert CourseSearcher(out, pronounce).search("arethusa")[0].source == "slide"


def test_given_captions_of_version_1_take_a_change():
    given = GivenCaptions.of_folder(STORED / "given-captions-1")
    assert with_words(given, "vtt", lambda _: "Read Lycidas") == given.source.replace("Lissidas", "Lycidas")
    assert [sound.text for sound in given.sounds] == ["[laughter]"]


def test_changes_with_no_probabilities_are_read(tmp_path):
    (path := tmp_path / "changes.tsv").write_text("start\tend\told\tnew\tarticle\n1.00\t2.00\tkimu\tQEMU\t\n")
    assert read_changes(path) == [Change(1, 2, "kimu", "QEMU", TermSource(), None)]


def test_a_text_index_of_version_1_and_phrases_with_definitions_are_used_as_they_are():
    lecture = LectureFolder.open(STORED / "passages-1" / "stars")
    text, digest = lecture_text(lecture.path), lecture_digest(lecture)
    assert (text.source, text.vectors.shape) == (TextIndex.read(lecture.path / "passages.npz").source, (7, 384))
    course = CourseText({"stars": text})
    assert course.hit(course.defining_place(course.places([("neutron", "stars")])), ()).text == "neutron star"
    assert digest.knowledge.links["neutron", "star"].definition.startswith("A neutron star is")
    assert digest.knowledge.listed == {("makefile",)}
    assert digest.chapters == read_chapters(lecture.path / "chapters.vtt")
