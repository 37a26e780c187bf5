"""Using the lecturer's file of slides: its exact text for the slides in the video, and OCR for its scanned pages."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from rapidfuzz import fuzz, process
from rapidfuzz.utils import default_process

from pipeline.progress import tracked
from pipeline.slides import ocr
from pipeline.slides.slide import Slide

MAX_SCANNED_PAGES = 200  # For each file.
# Two texts match if their character similarity, out of 100, is at least this. For pages, word order is ignored.
_MIN_PAGE_SIMILARITY = 70
_MIN_TITLE_SIMILARITY = 80
_MIN_LINE_SIMILARITY = 90
_RENDERED_SIDES = 1900, 1700  # A page's longer side in pixels, for OCR and for a second OCR that checks the first.


def matched(slide: Slide, pages: Sequence[str]) -> Slide | None:
    """Return a slide with the exact text of the page that it shows, or None if no page matches."""
    best_page = process.extractOne(slide.text, pages, scorer=fuzz.token_sort_ratio, processor=default_process)
    if not slide.text or not best_page or best_page[1] < _MIN_PAGE_SIMILARITY:
        return None
    lines = _lines_of(best_page[0])
    title = process.extractOne(
        slide.title, lines, scorer=fuzz.ratio, processor=default_process, score_cutoff=_MIN_TITLE_SIMILARITY
    )
    # A deck may have a page for each step of an animation, so some of the slide's lines may be on other pages.
    candidates = [*lines, *(line for page in pages for line in _lines_of(page))]
    for ocr_line in slide.text.splitlines():
        line = process.extractOne(
            ocr_line, candidates, scorer=fuzz.ratio, processor=default_process, score_cutoff=_MIN_LINE_SIMILARITY
        )
        if line and not any(line[0] in other for other in lines):
            lines.append(line[0])
    return replace(slide, title=title[0] if title else slide.title, text="\n".join(lines))


def _lines_of(page: str) -> list[str]:
    return [" ".join(line.split()) for line in page.splitlines() if line.strip()]


def scanned_pages(pdf: Path, numbers: Sequence[int]) -> Iterator[tuple[str, set[str]]]:
    """Yield the OCR text of each of some pages, with its rare words that were read the same at a second size.

    Pages are counted from 1.
    """
    import pypdfium2

    with pypdfium2.PdfDocument(pdf) as document:
        for number in tracked(numbers, f"{pdf.name}: scanned pages", len(numbers)):
            page = document[number - 1]
            picture, second_picture = (
                page.render(side / max(page.get_size())).to_numpy()[..., :3] for side in _RENDERED_SIDES
            )
            lines = ocr.read_lines(picture, ocr.PAGE_SIDE)
            yield "\n".join(line.text for line in lines), ocr.agreed_words(lines, second_picture, ocr.PAGE_SIDE)
