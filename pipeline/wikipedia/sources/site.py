"""A wiki's site information: its language, and its own names for the namespaces of files and categories."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from pipeline.language.codes import code_of

_CANONICAL = {-2: "Media", 6: "File", 14: "Category"}  # The English names by namespace number. Every wiki accepts them.
# Dumps do not list a namespace's older names, such as "Bild", so a picture is also recognised by its suffix.
_PICTURE = re.compile(r"\[\[[^\[\]|:\n]{1,30}:(?=[^\[\]|\n]{1,255}\.(?i:jpe?g|png|svg|gif|tiff?|webm|ogg)\s*[|\]])")
_WIKIPEDIA = re.compile(r"(https?://)([a-z]{2,3})((?:\.m)?\.wikipedia\.org/.*)", re.IGNORECASE)


@dataclass(frozen=True)
class Site:
    """What is known about a wiki, for reading its markup."""

    language: str | None = None  # The language's code, if it is known.
    namespaces: tuple[tuple[str, str], ...] = ()  # Pairs of a local name and the English one.

    @classmethod
    def of(cls, language: str, names: Iterable[tuple[int, str]] = ()) -> "Site":
        """Build a site from the name of its language, and each namespace's number and local name."""
        local = ((name, _CANONICAL[key]) for key, name in names if key in _CANONICAL)
        return cls(code_of(language), tuple(pair for pair in local if pair[0] not in (pair[1], "Image")))

    @cached_property
    def _links(self) -> list[tuple[re.Pattern[str], str]]:
        """Return a pattern for each local way to open a link to a file or a category, with its canonical form."""
        # Each pattern starts with the literal text "[[", which makes the search for it many times faster.
        by_name = [
            (re.compile(rf"\[\[(\s*+:?)\s*+(?i:{re.escape(local_name)})\s*:"), rf"[[\1{canonical_name}:")
            for local_name, canonical_name in self.namespaces
        ]
        return [*by_name, (_PICTURE, "[[File:")]

    def canonical(self, wikitext: str) -> str:
        """Replace local namespace names by the English ones, such as "Datei" by "File". The parser knows only those."""
        for link, replacement in self._links if self.namespaces else ():
            wikitext = link.sub(replacement, wikitext)
        return wikitext


def language_of_address(address: str) -> str | None:
    """Return the language code in an address at wikipedia.org, or None for any other address."""
    return code_of(match[2]) if (match := _WIKIPEDIA.fullmatch(address)) else None


def address_in(address: str, code: str) -> str:
    """Return the address of the same API at the Wikipedia of another language."""
    return _WIKIPEDIA.sub(rf"\g<1>{code}\g<3>", address)
