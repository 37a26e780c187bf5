"""The lecturer's own file of slides: its exact text for those of the video, and its scanned pages."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from rapidfuzz import fuzz, process
from rapidfuzz.utils import default_process

from pipeline.progress import tracked
from pipeline.slides import ocr
from pipeline.slides.slide import Slide

MOST_SCANNED_PAGES = 200  # Of one file.
_SAME_PAGE = 70  # How alike two texts are by their letters, out of 100, in any order of their words.
_SAME_TITLE, _SAME_LINE = 80, 90
_RENDERED_SIDES = 1900, 1700  # Pixels. The second is for a second opinion.


def matched(slide: Slide, pages: Sequence[str]) -> Slide | None:
    """With the text of the page that it shows, if one does."""
    best = process.extractOne(slide.text, pages, scorer=fuzz.token_sort_ratio, processor=default_process)
    if not slide.text or not best or best[1] < _SAME_PAGE:
        return None
    lines = _lines_of(best[0])
    title = process.extractOne(
        slide.title, lines, scorer=fuzz.ratio, processor=default_process, score_cutoff=_SAME_TITLE
    )
    # A line that was replaced on screen is on a page of its own, where a deck has a page for each step.
    candidates = [*lines, *(line for page in pages for line in _lines_of(page))]
    for read in slide.text.splitlines():
        line = process.extractOne(
            read, candidates, scorer=fuzz.ratio, processor=default_process, score_cutoff=_SAME_LINE
        )
        if line and not any(line[0] in other for other in lines):
            lines.append(line[0])
    return replace(slide, title=title[0] if title else slide.title, text="\n".join(lines))


def _lines_of(page: str) -> list[str]:
    return [" ".join(line.split()) for line in page.splitlines() if line.strip()]


def scanned_pages(pdf: Path, numbers: Sequence[int]) -> Iterator[tuple[str, set[str]]]:
    """The text of each, and its rare words that were read the same at another size. Pages count from 1."""
    import pypdfium2

    with pypdfium2.PdfDocument(pdf) as document:
        for number in tracked(numbers, f"{pdf.name}: scanned pages", len(numbers)):
            page = document[number - 1]
            picture, other = (page.render(side / max(page.get_size())).to_numpy()[..., :3] for side in _RENDERED_SIDES)
            lines = ocr.read_lines(picture, ocr.PAGE_SIDE)
            yield "\n".join(line.text for line in lines), ocr.agreed_words(lines, other, ocr.PAGE_SIDE)
