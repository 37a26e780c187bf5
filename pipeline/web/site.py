"""Publishing a course as a static site, and keeping its sites free of what was withdrawn or redacted.

The fingerprint in a site's manifest ends with a hash of the withdrawals and redactions that the site reflects. So any
later command can tell that a site is out of date, even if the command before it was killed. Here `home` is a course's
folder of results, and `folder` is a site's.
"""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from pipeline.correction.redactions import read_redactions, stretches_of
from pipeline.correction.storage import FOLDER, course_file, lock_of
from pipeline.correction.withdrawn import read_withdrawn
from pipeline.errors import InputError, WikiscribeError
from pipeline.language.current import using
from pipeline.progress import log, tracked, warn_once
from pipeline.results import sites
from pipeline.results.folder import LectureFolder, all_lecture_folders
from pipeline.results.overview import overview
from pipeline.results.ownership import refuse_to_replace
from pipeline.results.run_record import now
from pipeline.results.sites import Site
from pipeline.review.status import has_speech
from pipeline.storage.files import digest, remove
from pipeline.web import student_media
from pipeline.web.catalogue import Catalogue
from pipeline.web.handover import update_exports
from pipeline.web.redacted_files import needs_redacted_files, update_redacted_files
from pipeline.web.site_files import LECTURES, SiteFiles
from pipeline.web.site_pages import write_home, write_lecture

_STAGING = ".publishing"  # Where a site's files are prepared. It is in the course's folder, so it is not public.


def publish_site(out: Path, folder: Path, no_media: bool = False, checked_only: bool = False) -> int:
    """Make or update the site in `folder`, and return how many lectures it has."""
    catalogue, folder = Catalogue(out), folder.resolve()
    home = catalogue.home
    if home.is_relative_to(folder) or (folder.is_relative_to(home) and _holds_results(folder, home)):
        raise InputError(f"{folder} holds the results themselves, which are not for students. Name a new folder.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the site.")
    offered = sorted(lecture.name for lecture in all_lecture_folders(catalogue.out))
    with lock_of(sites.sites_path(home)):
        _check_owner(home, folder)
        count = _update(catalogue, folder, Site(offered, no_media=no_media, checked_only=checked_only))
    for other in update_sites(home):
        log.warning("Note: the site in %s lacked a withdrawal or a redaction, and was updated too.", other)
    update_course_files(home)
    return count


def update_course_files(home: Path) -> None:
    """Bring a course's exports and its lectures' own files in line with its withdrawals and redactions."""
    try:
        update_exports(home)
    finally:
        for folder in all_lecture_folders(home):
            if needs_redacted_files(folder):
                update_redacted_files(LectureFolder.open(folder))


def update_sites(home: Path, lecture: str | None = None, may_encode: bool = True) -> list[Path]:
    """Republish each of the course's sites that does not yet reflect a withdrawal or redaction. Return those sites.

    `lecture` is the id that has just been withdrawn, redacted or restored. Without `may_encode`, a redacted recording
    that has not been encoded yet is left out, and its site still counts as out of date.
    """
    if not sites.sites_path(home).exists():
        return []
    updated, failures = [], []
    with lock_of(sites.sites_path(home)):
        for folder, site in sites.own_sites(home).items():
            if _is_out_of_date(home, folder, site, lecture):
                try:
                    _update(Catalogue(home), folder, site, may_encode)
                    updated.append(folder)
                except (WikiscribeError, OSError) as error:  # The other sites must still be updated.
                    failures.append(f"The site in {folder} could not be updated: {error}")
    if failures:
        raise InputError("\n".join([*failures, "Fix that, and run this command again."]))
    return updated


def note_sites_out_of_reach(home: Path, lecture: str) -> None:
    """Warn about each site that was published with the lecture, but cannot be updated from this folder."""
    for folder, site in sites.read_sites(home).items():
        if lecture not in site.lectures or sites.belongs_to_course(home, folder, site):
            continue
        if owner := sites.other_owner(home, folder, site):
            warn_once(f"this course is a copy of {owner}, whose site in {folder} was left as it is.")
        elif _files(home, folder).record().marks:
            warn_once(f"the site in {folder} has since been published from another folder, and was left as it is.")
        else:
            warn_once(f"the site is no longer in {folder}. If it was moved, publish to its new place.")


def _holds_results(folder: Path, home: Path) -> bool:
    """Tell whether a folder under `home` is in a lecture's folder, the corrections or the staging folder."""
    top = home / folder.relative_to(home).parts[0]
    return top.name in (FOLDER, _STAGING) or (top / "lecture.json").exists()


def _files(home: Path, folder: Path) -> SiteFiles:
    return SiteFiles(folder, course_file(home, "kept-from-sites") / folder.name)


def _check_owner(home: Path, folder: Path) -> None:
    """Refuse to publish over another course's site.

    A copy of a course may take over the original's site, unless that would undo a withdrawal or a redaction.
    """
    site = sites.read_sites(home).get(folder)
    if not _files(home, folder).record().marks or (site and sites.belongs_to_course(home, folder, site)):
        return
    if not sites.has_course_name(home, folder):
        raise InputError(f"{folder} holds the site of another course. Name another folder, or delete that one.")
    owner = sites.other_owner(home, folder, site) if site else None
    if owner and (read_withdrawn(owner) - read_withdrawn(home) or {*read_redactions(owner)} - {*read_redactions(home)}):
        raise InputError(
            f"{folder} is the site of {owner}, which has withdrawals or redactions that this copy of it lacks. "
            "Publish from there, or name another folder."
        )
    if owner:
        warn_once(f"{folder} was the site of {owner}. From now on only this copy updates it.")


def _fingerprint(home: Path, site: Site) -> str:
    """Return the fingerprint that the site's manifest has when the site reflects all withdrawals and redactions."""
    withdrawn = read_withdrawn(home)
    removals = [(name in withdrawn, stretches_of(home / name)) for name in site.lectures]
    return sites.signature(home) + digest(removals)


def _is_out_of_date(home: Path, folder: Path, site: Site, lecture: str | None) -> bool:
    """Tell whether a site does not yet reflect the course's current withdrawals and redactions."""
    record = _files(home, folder).record()
    if site.home is not None:
        return record.fingerprint != _fingerprint(home, site)
    # An earlier release published this site, and stored no fingerprint of removals. The site may belong to a copy of
    # this course, so it is updated only if it has a lecture that is affected.
    removed = read_withdrawn(home) | {redaction.lecture for redaction in read_redactions(home)}
    return lecture in site.lectures or any(os.path.exists(folder / LECTURES / name) for name in removed)


def _update(catalogue: Catalogue, folder: Path, site: Site, may_encode: bool = True) -> int:
    """Write a site, and return how many lectures it has. The caller holds the lock of the course's list of sites.

    If writing fails, withdrawn and redacted lectures are still deleted from the site.
    """
    home, files = catalogue.home, _files(catalogue.home, folder)
    withdrawn, redacted = read_withdrawn(home), {redaction.lecture for redaction in read_redactions(home)}
    fingerprint, staging = _fingerprint(home, site), home / _STAGING
    was_out_of_date = files.record().fingerprint != _fingerprint(home, sites.read_sites(home).get(folder, site))
    try:
        remove(staging)
        files.sweep(withdrawn, redacted)
        lectures = list(_lectures_to_show(catalogue, site))
        unchanged, lacks_media = _stage(catalogue, lectures, staging, files, site, may_encode)
        targets = [folder / file.relative_to(staging) for file in staging.rglob("*") if file.is_file()]
        our_files = {folder / name for name in files.record().marks}
        refuse_to_replace(targets, our_files, [], "Move them away, or publish to another folder.")
        files.claim(staging, sites.signature(home))
        times = dict.fromkeys((lecture.id for lecture in lectures), now())
        sites.write_site(home, folder, replace(site, home=str(home), published=times))
        files.install(staging, unchanged, sites.signature(home) if lacks_media else fingerprint)
    except BaseException:
        if was_out_of_date:
            _take_down(files, withdrawn | redacted)
        raise
    finally:
        remove(staging)
    return len(lectures)


def _take_down(files: SiteFiles, lectures: set[str]) -> None:
    """Remove some lectures' files from a site, and also its home page and search index, which quote them."""
    names = files.record().marks
    lecture_files = [name for name in names if name.startswith(f"{LECTURES}/") and name.split("/")[1] in lectures]
    if lecture_files:
        course_files = [name for name in names if not name.startswith((f"{LECTURES}/", "static/"))]
        files.take_down([*lecture_files, *course_files])
        log.warning("Note: to be safe, %s has lost its first page and its search until it is published.", files.folder)


def _lectures_to_show(catalogue: Catalogue, site: Site) -> Iterator[LectureFolder]:
    """Yield the lectures that belong on the site, and warn about those that are held back."""
    offered, silent, unchecked = set(site.lectures), [], []
    for lecture in (lecture for lecture in catalogue.lectures() if lecture.id in offered):
        update_redacted_files(lecture)
        if not has_speech(lecture):
            silent.append(lecture.id)
        elif site.checked_only and not overview(lecture).is_checked:
            unchecked.append(lecture.id)
        else:
            yield lecture
    for held_back, cause in ((silent, "no speech was found"), (unchecked, "not every caption is checked")):
        if held_back:
            warn_once(f"these lectures are held back, since {cause}: {', '.join(held_back)}.")


def _stage(
    catalogue: Catalogue,
    lectures: Sequence[LectureFolder],
    staging: Path,
    files: SiteFiles,
    site: Site,
    may_encode: bool,
) -> tuple[list[str], bool]:
    """Write the site's files in `staging`.

    Return the media files that the site already has and can keep, and whether any recording still has to be encoded.
    """
    shared_context = write_home(staging, catalogue.name, lectures)
    our_names = files.record().marks
    unchanged, lacks_media = [], False
    for lecture in tracked(lectures, "lectures published", len(lectures)):
        place = f"{LECTURES}/{lecture.id}"
        (staging / place).mkdir(parents=True)
        present = [path.name for path in (files.folder / place).glob("media-*") if f"{place}/{path.name}" in our_names]
        media = None if site.no_media else student_media.for_site(lecture, staging / place, present, may_encode)
        unchanged += [f"{place}/{media}"] if media in present else []
        lacks_media |= not (media or site.no_media or may_encode)
        with using(lecture.language):
            write_lecture(catalogue, lecture, staging / place, media, shared_context)
    return unchanged, lacks_media
