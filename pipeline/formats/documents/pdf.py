"""The text of PDF files, with repairs for the accents and ligatures of those made by TeX."""

import io
import logging
import re
import unicodedata
from typing import Any

from pipeline.formats.documents.document import MAX_PAGES, Document, Paragraph, on_pages
from pipeline.formats.file import FormatError, UserFile
from pipeline.formats.text import clean_text

# TeX's original fonts have no accented letters, so TeX draws an accent and then the letter under it. This table maps
# each such accent to Unicode's combining one.
_ACCENTS = dict(
    zip("`´ˆ˜¯˘˙¨˚˝ˇ¸˛", "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0328", strict=True)
)
_LETTER = "[A-Za-zıȷ]"
# A grave accent at the start of a word is really an opening quote, except in the word "à".
_ACCENT = rf"[{''.join(_ACCENTS)[1:]}]|(?<={_LETTER})`|`(?=[aA] )"
# An accent and its letter. The accent comes first, except for a cedilla under a capital.
_DRAWN_APART = re.compile(rf"(?P<capital>[CST])(?P<below>¸) ?|(?P<accent>{_ACCENT}) ?(?P<letter>{_LETTER})")
_AS_APOSTROPHE = re.compile(r"(?<=[A-Za-z])´(?=(?:s|t|ll|re|ve|d|m)\b)")
_DOTTED = {"ı": "i", "ȷ": "j"}
# TeX's bitmap fonts do not say which letters they draw. Their codes are those of its Cork encoding, T1.
_CORK = {
    **dict(enumerate([*"`´ˆ˜¨˝˚ˇ˘¯˙¸˛‚‹›“”„«»–—", "", "0", "ı", "ȷ", "ff", "fi", "fl", "ffi", "ffl"])),
    **dict(enumerate("-ĂĄĆČĎĚĘĞĹĽŁŃŇŊŐŔŘŚŠŞŤŢŰŮŸŹŽŻĲİđ§ăąćčďěęğĺľłńňŋőŕřśšşťţűůÿźžżĳ¡¿£", 0x7F)),
    **{0x0A: "\n", 0xD7: "Œ", 0xF7: "œ", 0xFF: "ß"},
}
_LIGATURE = re.compile("[\ufb00-\ufb06]")
# What pypdf gives for a glyph whose font does not say which letter it is.
_UNKNOWN_GLYPH = re.compile(r"[\x00-\x08\x0e-\x1f\x80-\x9f\ufffd\ue000-\uf8ff]")
_BROKEN_WORD = re.compile(rf"[A-Za-z]{{2}}{_UNKNOWN_GLYPH.pattern}[a-z]|{_UNKNOWN_GLYPH.pattern}[a-z]{{3}}")


def recognises(file: UserFile) -> bool:
    return file.head.startswith(b"%PDF-") or file.suffix == ".pdf"


def read(file: UserFile) -> Document:
    paragraphs, picture_pages, garbled_pages = [], [], []
    for number, page in enumerate(_pages(file), 1):
        try:
            text = _text(page)
            is_picture = not re.search(r"[^\W\d_]", text) and page.get_contents() is not None
        except Exception:  # pypdf raises many kinds of error, and one damaged page should not cost the others.
            text, is_picture = "\ufffd", False
        if _BROKEN_WORD.search(text) or 3 * len(_UNKNOWN_GLYPH.findall(text)) > len("".join(text.split())):
            garbled_pages.append(number)
        elif is_picture:
            picture_pages.append(number)
        paragraphs.append(Paragraph(_UNKNOWN_GLYPH.sub(" ", text)))
    pages = [paragraph.text for paragraph in paragraphs]
    return Document(paragraphs, on_pages("unreadable letters", garbled_pages), pages, picture_pages)


def _pages(file: UserFile) -> list[Any]:
    import pypdf

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    data = file.data()
    try:
        pages = pypdf.PdfReader(io.BytesIO(data)).pages
        if len(pages) <= MAX_PAGES:
            return list(pages)
    except pypdf.errors.FileNotDecryptedError as error:
        raise FormatError("it is locked", "Save it again, with no password.") from error
    except Exception as error:
        raise FormatError("it is damaged, or of another kind", "Save it again as PDF, PPTX or text.") from error
    raise FormatError(f"it has more than {MAX_PAGES:,} pages", "Split it.")


def _text(page: Any) -> str:
    """Return a page's text, with ligatures split and accents joined to their letters."""
    pieces: list[tuple[str, bool]] = []
    text = page.extract_text(visitor_text=lambda piece, _, __, font, ___: pieces.append((piece, _is_tex_bitmap(font))))
    if any(is_bitmap for _, is_bitmap in pieces):
        # A piece with no letter may be from a font of symbols, which does not use the Cork encoding.
        text = "".join(
            piece.translate(_CORK) if is_bitmap and re.search("[A-Za-z]", piece) else piece
            for piece, is_bitmap in pieces
        )
    text = _LIGATURE.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return clean_text(_DRAWN_APART.sub(_accented_letter, _AS_APOSTROPHE.sub("'", text)))


def _is_tex_bitmap(font: Any) -> bool:
    """Tell whether a font is one of TeX's bitmap fonts, whose glyphs are named only by their codes."""
    if not font or font.get("/Subtype") != "/Type3" or "/ToUnicode" in font or "/CharProcs" not in font:
        return False
    return all(re.fullmatch(r"/a\d+", name) for name in font["/CharProcs"])


def _accented_letter(match: re.Match[str]) -> str:
    """Return the accented letter for a match of `_DRAWN_APART`."""
    letter, accent = match["capital"] or match["letter"], match["below"] or match["accent"]
    return _DOTTED.get(letter, letter) + _ACCENTS[accent]
