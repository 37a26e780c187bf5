"""The list of the sites that a course has published, sites.json, and whether each site still belongs to the course.

Copying a course's folder copies this list too, but the copy must not change the original's sites. So each entry has the
path of the folder that published the site. The site itself has only a hash of that path, since all of its files are
public. Here `home` is a course's folder of results, and `folder` is a site's.
"""

import os
from dataclasses import asdict, dataclass, field
from pathlib import Path

from pipeline.correction.storage import course_file
from pipeline.errors import InputError
from pipeline.results.folder import course_name
from pipeline.results.manifest import MANIFESTS, Manifest
from pipeline.storage.files import digest, read_json, write_json

FORMAT_VERSION = 2  # In version 1, a site's entry was only the list of its lectures.
_REMEDY = "Move it away, and publish each site again."
_DIGEST_LENGTH = 16  # Characters in the result of `digest`.


@dataclass(frozen=True)
class Site:
    """How a site was last published. A withdrawal or a redaction updates the site with the same options."""

    lectures: list[str]  # The course's lectures at the last `publish`. Newer ones wait for the next `publish`.
    home: str | None = None  # The course's folder at the time. Format version 1 did not store it.
    no_media: bool = False
    checked_only: bool = False
    published: dict[str, str] = field(default_factory=dict)  # For each lecture on the site: when it was last written.


def sites_path(home: Path) -> Path:
    return course_file(home, "sites.json")


def read_sites(home: Path) -> dict[Path, Site]:
    if not (path := sites_path(home)).exists():
        return {}
    try:
        listed = read_json(path, FORMAT_VERSION, _REMEDY).get("sites", {}).items()
        return {Path(name): Site(entry) if isinstance(entry, list) else Site(**entry) for name, entry in listed}
    except (TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error!r}). {_REMEDY}") from error


def write_site(home: Path, folder: Path, site: Site) -> None:
    """Store one site's entry. The caller holds the lock of `sites_path`."""
    sites = read_sites(home) | {folder: site}
    write_json(sites_path(home), {"sites": {str(path): asdict(entry) for path, entry in sites.items()}}, FORMAT_VERSION)


def record_path(folder: Path) -> Path:
    """Return the path of the manifest that lists a site's files."""
    return folder / MANIFESTS / "site.json"


def signature(home: Path) -> str:
    """Return a hash of the course's name followed by one of its path. Its sites' fingerprints start with this."""
    return digest(course_name(home)) + digest(str(home))


def has_course_name(home: Path, folder: Path) -> bool:
    """Tell whether the site in `folder` was published by a course with the same name as the one in `home`."""
    return (Manifest.read(record_path(folder)).fingerprint or "").startswith(digest(course_name(home)))


def other_owner(home: Path, folder: Path, site: Site) -> Path | None:
    """Return the course that `home` was copied from, if that still lists the site. A moved course has no such owner."""
    if site.home is None or Path(site.home).resolve() == home or not os.access(sites_path(Path(site.home)), os.R_OK):
        return None
    original_entry = read_sites(Path(site.home)).get(folder)
    return Path(site.home) if original_entry and original_entry.home == site.home else None


def belongs_to_course(home: Path, folder: Path, site: Site) -> bool:
    """Tell whether a listed site is still there, and was last published by this course and not by a copy of it."""
    record = Manifest.read(record_path(folder))
    if not record.marks or other_owner(home, folder, site):
        return False
    publisher = (record.fingerprint or "")[_DIGEST_LENGTH : 2 * _DIGEST_LENGTH]
    return site.home is None or publisher in ("", digest(site.home), digest(str(home)))


def own_sites(home: Path) -> dict[Path, Site]:
    """Return the listed sites that this course may update, by folder."""
    return {folder: site for folder, site in read_sites(home).items() if belongs_to_course(home, folder, site)}
