"""Writing the pages and files of a static site into an empty folder."""

import shutil
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from urllib.parse import quote

from pipeline.results.folder import LectureFolder
from pipeline.storage.files import write_text
from pipeline.web.catalogue import Catalogue
from pipeline.web.handover import export_content
from pipeline.web.pages import environment
from pipeline.web.site_files import LECTURES
from pipeline.web.site_search import write_search
from pipeline.web.student_media import is_sound_only

_STATIC_FILES = (
    "theme.css browser.css icon.svg reader.js minisearch.min.js site-index.js site-search.js site.js".split()
)


def write_home(site: Path, course: str, lectures: Sequence[LectureFolder]) -> dict[str, object]:
    """Write the home page, the scripts and the search index. Return the variables that all pages' templates need."""
    (site / "static").mkdir(parents=True)
    for name in _STATIC_FILES:
        shutil.copyfile(Path(__file__).with_name("static") / name, site / "static" / name)
    shared = {"course": course, "is_static": True, "search_folder": write_search(site, lectures)}
    page = environment().get_template("course.html").render(shared, lectures=lectures, url_for=_relative_url_for(""))
    write_text(site / "index.html", page)
    return shared


def write_lecture(
    catalogue: Catalogue, lecture: LectureFolder, folder: Path, media: str | None, shared: Mapping[str, object]
) -> None:
    """Write a lecture's page, downloads and slides in `folder`. The current language must be the lecture's.

    `media` is the file name of its recording on the site, if it has one. `shared` is the result of `write_home`.
    """
    view = catalogue.view(lecture)
    for suffix in ("txt", "vtt", "srt"):
        write_text(folder / f"transcript.{suffix}", view.download(suffix))
    (folder / "transcript.docx").write_bytes(export_content(catalogue, lecture, "docx"))
    for slide in view.slides:
        (folder / slide.image).parent.mkdir(exist_ok=True)
        shutil.copyfile(lecture.path / slide.image, folder / slide.image)
    content = {
        **shared,
        **catalogue.study_aids(lecture),
        "sources": [media] if media else [],
        "is_sound_only": not media or is_sound_only(media),
    }
    template = environment().get_template("published_lecture.html")
    write_text(folder / "index.html", template.render(content, view=view, url_for=_relative_url_for("../../")))


def _relative_url_for(top: str) -> Callable[..., str]:
    """Return a stand-in for Flask's `url_for`. `top` is the relative path from the page to the site's top folder.

    Its addresses are relative, so that the site works under any path, and when it is opened as a file.
    """

    def url_for(endpoint: str, name: str = "", kind: str = "", filename: str = "") -> str:
        folder = f"{LECTURES}/{quote(name)}"
        files = {"lecture_page": "index.html", "download": f"transcript.{kind}", "picture": filename}
        places = {"static": f"static/{filename}", "course_page": "index.html", "search": filename}
        return top + (places.get(endpoint) or f"{folder}/{files[endpoint]}")

    return url_for
