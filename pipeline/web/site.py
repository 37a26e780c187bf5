"""A course as a static site, which any web server can host."""

import shutil
import tempfile
import uuid
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from pipeline.correction.storage import FOLDER, course_file, lock_of
from pipeline.errors import InputError
from pipeline.language.current import using
from pipeline.progress import log, tracked
from pipeline.results.folder import LectureFolder, all_lecture_folders
from pipeline.results.manifest import MANIFESTS, Manifest, publish
from pipeline.results.ownership import refuse_to_replace
from pipeline.storage.files import digest, link_or_copy, read_json, write_json, write_text
from pipeline.web.catalogue import Catalogue
from pipeline.web.pages import environment
from pipeline.web.site_media import write_playable
from pipeline.web.site_search import write_search

_STATIC = "theme.css browser.css icon.svg reader.js minisearch.min.js site-index.js site-search.js site.js".split()


def publish_site(out: Path, site: Path) -> int:
    """Returns how many lectures the site has."""
    catalogue, site = Catalogue(out), site.resolve()
    if catalogue.home.is_relative_to(site) or (site.is_relative_to(catalogue.home) and _holds_results(site, catalogue)):
        raise InputError(f"{site} holds the results themselves, which are not for students. Name a new folder.")
    if site.exists() and not site.is_dir():
        raise InputError(f"{site} is a file. Name a folder for the site.")
    return _update(catalogue, site, [folder.name for folder in all_lecture_folders(catalogue.out)])


def _holds_results(site: Path, catalogue: Catalogue) -> bool:
    top = catalogue.home / site.relative_to(catalogue.home).parts[0]
    return top.name == FOLDER or (top / "lecture.json").exists()


def update_sites(out: Path, lecture: str) -> list[Path]:
    """Publish again each site that the lecture was meant for. Lectures that are newer than a site stay out of it."""
    catalogue, updated = Catalogue(out), []
    for name, lectures in _read_sites(catalogue.home).items():
        if lecture in lectures and _is_own(catalogue, Path(name)):
            _update(catalogue, Path(name), lectures)
            updated.append(Path(name))
        elif lecture in lectures:
            log.warning("Note: the site is no longer in %s. If it was moved, publish to its new place.", name)
    return updated


def _sites_path(home: Path) -> Path:
    return course_file(home, "sites.json")


def _read_sites(home: Path) -> dict[str, list[str]]:
    """Each site's folder, and the lectures that the course had when it was published."""
    path = _sites_path(home)
    return read_json(path, 1, "Move it away, and publish each site again.").get("sites", {}) if path.exists() else {}


def _record_path(site: Path) -> Path:
    return site / MANIFESTS / "site.json"


def _is_own(catalogue: Catalogue, site: Path) -> bool:
    """The site's record names its course. One that was renamed is still known by this course's list."""
    record = Manifest.read(_record_path(site))
    is_named = (record.fingerprint or "").startswith(digest(catalogue.name))
    return is_named or (bool(record.marks) and str(site) in _read_sites(catalogue.home))


def _update(catalogue: Catalogue, site: Path, offered: Collection[str]) -> int:
    with lock_of(listing := _sites_path(catalogue.home)):
        earlier = Manifest.read(_record_path(site))
        if earlier.marks and not _is_own(catalogue, site):
            raise InputError(f"{site} holds the site of another course. Name another folder, or delete that one.")
        ours = [site / name for name in earlier.marks]
        lectures = [lecture for lecture in catalogue.lectures() if lecture.id in offered]
        site.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=site, prefix=".partial-") as name:
            _write(catalogue, lectures, staging := Path(name), ours)
            targets = [site / file.relative_to(staging) for file in staging.rglob("*") if file.is_file()]
            refuse_to_replace(targets, set(ours), [], "Move them away, or publish to another folder.")
            write_json(listing, {"sites": _read_sites(catalogue.home) | {str(site): sorted(offered)}})
            fingerprint = digest(catalogue.name) + uuid.uuid4().hex
            publish(staging, site, _record_path(site), fingerprint).write(_record_path(site))
        for folder in sorted({path.parent for path in ours} - {site}, reverse=True):
            with suppress(OSError):  # It goes only if it is empty.
                folder.rmdir()
    return len(lectures)


def write_home(site: Path, course: str, lectures: Sequence[LectureFolder]) -> dict[str, object]:
    """Write the first page, the scripts and the search index. Return what every page's template is given."""
    (site / "static").mkdir(parents=True)
    for name in _STATIC:
        shutil.copyfile(Path(__file__).with_name("static") / name, site / "static" / name)
    shared = {"course": course, "is_static": True, "search_folder": write_search(site, lectures)}
    page = environment().get_template("course.html").render(shared, lectures=lectures, url_for=_addresses(""))
    write_text(site / "index.html", page)
    return shared


def _write(catalogue: Catalogue, lectures: list[LectureFolder], staging: Path, earlier: Collection[Path]) -> None:
    shared = write_home(staging, catalogue.name, lectures)
    for lecture in tracked(lectures, "lectures published", len(lectures)):
        with using(lecture.language):
            _write_lecture(catalogue, lecture, staging / "lectures" / lecture.id, earlier, shared)


def _write_lecture(
    catalogue: Catalogue, lecture: LectureFolder, folder: Path, earlier: Collection[Path], shared: Mapping[str, object]
) -> None:
    folder.mkdir(parents=True)
    view = catalogue.view(lecture)
    for suffix in ("txt", "vtt", "srt"):
        write_text(folder / f"transcript.{suffix}", view.download(suffix))
    for slide in view.slides:
        (folder / slide.image).parent.mkdir(exist_ok=True)
        shutil.copyfile(lecture.path / slide.image, folder / slide.image)
    media = _media(lecture, folder, earlier)
    content = {
        **shared,
        **catalogue.study_aids(lecture),
        "sources": [media.name] if media else [],
        "is_sound_only": not media or media.suffix == ".m4a",
    }
    template = environment().get_template("published_lecture.html")
    write_text(folder / "index.html", template.render(content, view=view, url_for=_addresses("../../")))


def _addresses(top: str) -> Callable[..., str]:
    """Stands in for Flask's `url_for`. All are relative, so that the site works under any path."""

    def url_for(endpoint: str, name: str = "", kind: str = "", filename: str = "") -> str:
        folder = f"lectures/{quote(name)}"
        files = {"lecture_page": "index.html", "download": f"transcript.{kind}", "picture": filename}
        places = {"static": f"static/{filename}", "course_page": "index.html", "search": filename}
        return top + (places.get(endpoint) or f"{folder}/{files[endpoint]}")

    return url_for


def _media(lecture: LectureFolder, folder: Path, earlier: Collection[Path]) -> Path | None:
    """It is named after the recording, so that one which the site has is not copied or converted again."""
    stem = f"media-{digest(lecture.recording, lecture.duration, lecture.audio_track())}"
    for path in earlier:
        if path.stem == stem and path.parent.name == lecture.id and path.is_file():
            link_or_copy(path, folder / path.name)
            return folder / path.name
    return write_playable(lecture, folder / stem)
