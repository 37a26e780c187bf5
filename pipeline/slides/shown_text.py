"""Gathering the text that a lecture has only as pictures: its video's slides and the scanned pages of its notes."""

from collections.abc import Collection, Sequence
from pathlib import Path

from pipeline.formats.notes import Notes
from pipeline.slides.deck import MAX_SCANNED_PAGES, matched, scanned_pages
from pipeline.slides.slide import Slide
from pipeline.slides.trust import trusted_text


class Shown:
    """Collects a lecture's slides, and those words from its pictures that may be used to mend the transcript."""

    def __init__(self, in_wikipedia: Collection[str]) -> None:
        self._in_wikipedia = in_wikipedia
        self._pages: list[str] = []  # The exact text of each page of the notes.
        self.slides: list[Slide] = []
        self.trusted: list[str] = []  # The trusted text of each picture.
        self.warnings: list[str] = []

    def add_notes(self, path: Path, notes: Notes) -> None:
        """Add a file of notes, and read its scanned pages.

        Call this before `add_video`, which matches the video's slides with the pages of the notes.
        """
        self._pages += notes.pages
        if not notes.scans:
            return
        try:
            pages = list(scanned_pages(path, notes.scans[:MAX_SCANNED_PAGES]))
        except Exception:  # PDFium and the OCR raise many kinds of error, and none should stop the transcription.
            pages = []
        self.trusted += [trusted_text(text, agreed, self._in_wikipedia) for text, agreed in pages]
        if not any(text for text, _ in pages):
            self.warnings.append(f"No text was found in the pictures of {path}. Put its terms in a glossary.")
        elif len(notes.scans) > MAX_SCANNED_PAGES:
            self.warnings.append(f"Only the first {MAX_SCANNED_PAGES} scanned pages of {path} were read. Split it.")

    def add_video(self, slides: Sequence[Slide], agreed: Collection[str]) -> None:
        """Add a video's slides. `agreed` has the rare words that were read the same in two frames."""
        for slide in slides:
            if exact := matched(slide, self._pages):  # The page's words are already among the notes.
                self.slides.append(exact)
            else:
                self.slides.append(slide)
                self.trusted.append(trusted_text(slide.text, agreed, self._in_wikipedia))
