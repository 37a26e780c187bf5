"""Resumable downloads of recordings."""

import html
import re
import time
from importlib.metadata import version
from pathlib import Path
from urllib.parse import urljoin, urlsplit

import requests

from pipeline.errors import SourceError
from pipeline.progress import Progress
from pipeline.storage.files import move, remove, write_text
from pipeline.storage.media_names import MEDIA_SUFFIXES, is_address

MAX_BYTES = 50 << 30
_ATTEMPTS = 4
_TIMEOUT_SECONDS = 60
_MAX_PAGE_BYTES = 4 << 20
_LINK = re.compile(r"""(?:href|src)=["']([^"'<>\[\]]{1,2000})["']""")  # The address in an href or src attribute.


def user_agent(contact: str) -> str:
    """Return the User-Agent header, with the user's contact address if there is one."""
    ascii_contact = " ".join(contact.encode("ascii", "backslashreplace").decode().split())
    comment = f"({ascii_contact}) " if ascii_contact else ""
    return f"Wikiscribe/{version('wikiscribe')} {comment}requests/{requests.__version__}"


class _PageLinksTo(Exception):
    """Raised when an address is a web page. The argument is the address of the recording that it links to."""


def download(address: str, partial: Path, target: Path) -> None:
    """Download a recording to `target`. The address may also be that of a web page that links to the recording.

    The file `partial` keeps what has arrived, so that a later call can resume.
    """
    try:
        _download(address, partial, target, from_page=False)
    except _PageLinksTo as link:
        _download(link.args[0], partial, target, from_page=True)


def _linked_recording(page: requests.Response) -> str | None:
    """Return the address of the only MP3 that a page links to, or else of its only recording of any kind."""
    text = page.raw.read(_MAX_PAGE_BYTES, decode_content=True).decode(errors="replace")
    links = {urljoin(page.url, html.unescape(link)) for link in _LINK.findall(text)}
    for suffixes in ({".mp3"}, MEDIA_SUFFIXES):
        recordings = [
            link for link in links if is_address(link) and Path(urlsplit(link).path).suffix.lower() in suffixes
        ]
        if len(recordings) == 1:
            return recordings[0]
    return None


def _download(address: str, partial: Path, target: Path, from_page: bool) -> None:
    """Download with retries. The count of failures restarts whenever an attempt adds data that can be resumed from.

    `from_page` says that the address was found on a web page, so that no link on a second page is followed.
    """
    partial.parent.mkdir(parents=True, exist_ok=True)
    validator = partial.with_name(f"{partial.name}.validator")
    failures = 0
    while True:
        size_before = _size(partial)
        try:
            _request_rest(address, partial, validator, from_page)
            break
        except requests.RequestException as error:
            failures = 1 if _size(partial) > size_before and validator.exists() else failures + 1
            status = error.response.status_code if error.response is not None else 500
            if failures >= _ATTEMPTS or (status < 500 and status != 429):
                raise SourceError(
                    f"{address} could not be downloaded ({error}). Check the address and run again."
                ) from error
            time.sleep(2 ** (failures - 2))
    move(partial, target)
    remove(validator)


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _request_rest(address: str, partial: Path, validator: Path, from_page: bool) -> None:
    """Make one request, and append the reply to `partial`, or start again if the server cannot resume.

    The file `validator` holds the ETag or the date of the recording when its download began.
    """
    headers = {"User-Agent": user_agent(""), "Accept-Encoding": "identity"}
    # Resuming needs a validator. Without one, the remaining bytes might come from another version of the file.
    if _size(partial) and validator.exists():
        headers |= {"Range": f"bytes={_size(partial)}-", "If-Range": validator.read_text(encoding="utf-8")}
    with requests.get(address, headers=headers, stream=True, timeout=_TIMEOUT_SECONDS) as response:
        is_resumed = response.headers.get("Content-Range", "").startswith(f"bytes {_size(partial)}-")
        if "Range" in headers and response.status_code in (206, 416) and not is_resumed:
            remove(partial)
            return _request_rest(address, partial, validator, from_page)
        response.raise_for_status()
        if response.headers.get("Content-Type", "").startswith("text/html"):
            if not from_page and (link := _linked_recording(response)):
                raise _PageLinksTo(link)
            raise SourceError(f"{address} is a web page without one clear recording. Give the media file's address.")
        if not is_resumed:
            remove(partial)
            remove(validator)
            etag = response.headers.get("ETag", "")
            if file_version := (etag if etag and not etag.startswith("W/") else response.headers.get("Last-Modified")):
                write_text(validator, file_version)
        progress = Progress(f"{address}: megabytes")
        with partial.open("ab") as file:
            for block in response.iter_content(1 << 16):
                file.write(block)
                progress.update(file.tell() >> 20)
                if file.tell() > MAX_BYTES:
                    raise SourceError(f"{address} is over {MAX_BYTES >> 30} GB. Download it and extract the sound.")
