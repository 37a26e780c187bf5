"""CSV and TSV: cells between commas, semicolons, tabs or bars."""

import csv
import re
from collections.abc import Sequence

from pipeline.formats.documents.document import Rows
from pipeline.formats.file import FormatError

SEPARATORS = ",;\t|"


def cells_of(line: str, separator: str) -> list[str]:
    """Split one line into cells, tolerating unbalanced quotes. Return no cells if it is far too long for a row."""
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return []


def rows_of(lines: Sequence[str], start: int, separator: str) -> Rows:
    """Parse the rows from line `start` on, counting from 0. A quoted cell may span several lines."""
    # The strict reader refuses an unclosed quote, which would swallow the rows below. It also refuses harmless spaces
    # after a closing quote, so those are removed first.
    padding = re.compile(rf'(?<=[^ {re.escape(separator)}]") +(?={re.escape(separator)}|$)')
    body = (padding.sub("", line) + "\n" for line in lines[start:])
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        return [(start + reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise FormatError(f"line {start + reader.line_num}: {error}", "Check that every quote is closed.") from error
