"""A client for MediaWiki's Action API that follows Wikimedia's rules on request rates and retries."""

import time
from collections.abc import Iterator, Mapping
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any

import requests
from filelock import FileLock

from pipeline.errors import InputError, SourceDown, SourceError
from pipeline.progress import log
from pipeline.storage.download import user_agent
from pipeline.storage.files import write_text

TIMEOUT_SECONDS = 60.0
FIRST_BACKOFF_SECONDS = 5.0
# Wikimedia's robot policy asks for a rest of five seconds after a request that took over a second to serve.
SLOW_SECONDS, REST_SECONDS = 1.0, 5.0
MAX_WAIT_SECONDS = 600
_ATTEMPTS = 6
_READ_ONLY = {"Promise-Non-Write-API-Action": "true"}  # Lets any of Wikimedia's data centres answer a POST.
_TEMPORARY_ERRORS = ("maxlag", "ratelimited", "internal_api_error_", "cirrussearch-too-busy", "cirrussearch-backend")


class _TryAgain(Exception):
    """A temporary failure. `seconds` is how long the server asked us to wait, if it did."""

    def __init__(self, cause: str, retry_after: str | None = None) -> None:
        super().__init__(cause)
        self.seconds = _seconds(retry_after) if retry_after else None


class Client:
    """Sends one request at a time. Workers take turns through a lock in `folder`, so they share one rate limit.

    If `is_patient` is false, failed requests are not retried.
    """

    def __init__(
        self, address: str, folder: Path, contact: str, requests_per_minute: int, is_patient: bool = True
    ) -> None:
        self._attempts = _ATTEMPTS if is_patient else 1
        self._address = address
        self._folder = folder
        self._contact = contact
        self._interval = 60 / requests_per_minute
        self._next_turn = 0.0
        self._session = requests.Session()
        self._session.headers["User-Agent"] = user_agent(contact)

    def query(self, parameters: Mapping[str, str | int], follow: bool = True) -> Iterator[dict[str, Any]]:
        """Yield the `query` part of each reply. With `follow`, request further pages until the result is complete."""
        continuations: list[dict[str, str]] = [{}]
        while True:
            reply = self._request({**parameters, **continuations[-1]})
            yield reply.get("query", {})
            if not follow or "continue" not in reply:
                return
            if reply["continue"] in continuations:
                log.warning("%s repeats a continuation; skipping the pages that it cannot send", self._address)
                return
            continuations.append(reply["continue"])

    def _request(self, parameters: Mapping[str, str | int]) -> dict[str, Any]:
        """Send a request when it is our turn, retrying temporary failures with exponential backoff."""
        if not self._contact.strip():
            raise InputError(
                f"{self._address} needs to know who is asking. Set WIKISCRIBE_CONTACT, or the setting "
                "contact, to your own email address or web page."
            )
        self._folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self._folder / "turn.lock"):
            for attempt in range(self._attempts):
                self._wait_for_turn()
                try:
                    return self._send(parameters)
                except _TryAgain as refusal:
                    cause = refusal
                    wait = FIRST_BACKOFF_SECONDS * 2**attempt if refusal.seconds is None else refusal.seconds
                    if wait > MAX_WAIT_SECONDS or attempt == self._attempts - 1:
                        break
                    log.info("  %s: %s; waiting %.0f s", self._address, refusal, wait)
                    self._hold_off(wait)
        raise SourceDown(
            f"{self._address} is not answering ({cause}). Check the address and run again later: "
            "what has arrived is kept."
        )

    def _wait_for_turn(self) -> None:
        next_turn = self._folder / "next-turn"
        if next_turn.exists():
            wait = float(next_turn.read_text(encoding="utf-8")) - time.time()
            time.sleep(min(max(wait, 0), MAX_WAIT_SECONDS))
        self._hold_off(self._interval)

    def _hold_off(self, seconds: float) -> None:
        """Make every worker wait at least this long before its next request."""
        self._next_turn = max(self._next_turn, time.time() + seconds)
        write_text(self._folder / "next-turn", str(self._next_turn))

    def _send(self, parameters: Mapping[str, str | int]) -> dict[str, Any]:
        """Send one request and return its JSON. A temporary failure raises `_TryAgain`, and any other `SourceError`."""
        query = {"action": "query", "format": "json", "formatversion": 2, "maxlag": 5, **parameters}
        try:
            # Servers refuse URLs longer than about 8 kB, which fifty long titles can reach, so a long query is posted.
            if len(str(query).encode()) > 2500:
                response = self._session.post(self._address, data=query, headers=_READ_ONLY, timeout=TIMEOUT_SECONDS)
            else:
                response = self._session.get(self._address, params=query, timeout=TIMEOUT_SECONDS)
        except requests.RequestException as error:
            if isinstance(error, ValueError):
                raise SourceError(f"{self._address} is not a valid address ({error}). Correct it.") from error
            raise _TryAgain(type(error).__name__) from error
        # This is the time until the headers came, so a slow download is not blamed on the server.
        if response.elapsed.total_seconds() > SLOW_SECONDS:
            self._hold_off(REST_SECONDS)
        retry_after = response.headers.get("Retry-After")
        if response.status_code == 429 or response.status_code >= 500:
            raise _TryAgain(f"HTTP {response.status_code}", retry_after)
        if response.status_code in (401, 403):
            raise SourceError(
                f"{self._address} refused the request (HTTP {response.status_code}). Check that the wiki is "
                "public and that the setting contact is a real address."
            )
        try:
            reply: dict[str, Any] = response.json()
            problem = reply.get("error")
        except (ValueError, AttributeError) as error:
            if "json" in response.headers.get("Content-Type", ""):
                raise _TryAgain("a reply cut short") from error
            raise SourceError(
                f"{self._address} is not a MediaWiki API (HTTP {response.status_code}, not JSON). "
                "The address should end in api.php, as in https://en.wikipedia.org/w/api.php."
            ) from error
        if not problem:
            return reply
        code = str(problem.get("code", "")) if isinstance(problem, dict) else ""
        if code.startswith(_TEMPORARY_ERRORS):
            raise _TryAgain(code, retry_after)
        raise SourceError(f"{self._address} refused a request ({problem}). Check that anyone may read its API.")


def _seconds(retry_after: str) -> float | None:
    """Convert a Retry-After header, which is a number or a date, to seconds from now."""
    if retry_after.strip().isdigit():
        return float(retry_after)
    try:
        return max(0, parsedate_to_datetime(retry_after).timestamp() - time.time())
    except ValueError:
        return None
