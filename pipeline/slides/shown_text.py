"""All that a lecture has only as pictures, gathered: the slides of its video, and the scanned pages of its notes."""

from collections.abc import Collection, Sequence
from pathlib import Path

from pipeline.formats.notes import Notes
from pipeline.slides.deck import MOST_SCANNED_PAGES, matched, scanned_pages
from pipeline.slides.slide import Slide
from pipeline.slides.trust import trusted_text


class Shown:
    def __init__(self, in_wikipedia: Collection[str]) -> None:
        self._in_wikipedia, self._pages = in_wikipedia, list[str]()
        self.slides: list[Slide] = []
        self.trusted: list[str] = []
        self.warnings: list[str] = []

    def add_notes(self, path: Path, notes: Notes) -> None:
        """Before the video, whose slides are matched with these pages."""
        self._pages += notes.pages
        if not notes.scans:
            return
        try:
            read = list(scanned_pages(path, notes.scans[:MOST_SCANNED_PAGES]))
        except Exception:  # PDFium and the OCR raise all sorts, and none may cost the transcript.
            read = []
        self.trusted += [trusted_text(text, agreed, self._in_wikipedia) for text, agreed in read]
        if not any(text for text, _ in read):
            self.warnings.append(f"No text was found in the pictures of {path}. Put its terms in a glossary.")
        elif len(notes.scans) > MOST_SCANNED_PAGES:
            self.warnings.append(f"Only the first {MOST_SCANNED_PAGES} scanned pages of {path} were read. Split it.")

    def add_video(self, slides: Sequence[Slide], agreed: Collection[str]) -> None:
        for slide in slides:
            if exact := matched(slide, self._pages):  # Its words are among the notes already.
                self.slides.append(exact)
            else:
                self.slides.append(slide)
                self.trusted.append(trusted_text(slide.text, agreed, self._in_wikipedia))
