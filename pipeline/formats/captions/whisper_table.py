"""The TSV of Whisper and the CSV of whisper.cpp: a start, an end and a text on each row."""

import csv
import re

from pipeline.formats.captions.caption import TIME, Caption, seconds
from pipeline.formats.file import UserFile

_HEADER = re.compile(r"\s*start([\t,])end\1text[ \t]*(?:\n|$)", re.IGNORECASE)


def is_own(file: UserFile) -> bool:
    return bool(_HEADER.match(file.text))


def read(file: UserFile) -> list[Caption]:
    header = _HEADER.match(file.text)
    assert header
    return [_caption(line, header[1]) for line in file.text[header.end() :].split("\n")]


def _caption(line: str, separator: str) -> Caption:
    start, end, text = [*line.split(separator, 2), "", ""][:3]
    if separator == "," and text.startswith('"') and len(text) < csv.field_size_limit():
        text = next(csv.reader([text]))[0]
    if re.fullmatch(r"\d{1,9} \d{1,9}", f"{start} {end}"):
        return Caption.of(text, int(start) / 1000, int(end) / 1000)
    if re.fullmatch(rf"(?:{TIME}) (?:{TIME})", f"{start} {end}"):
        return Caption.of(text, seconds(start), seconds(end))
    return Caption.of(text)
