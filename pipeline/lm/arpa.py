"""Writing the ARPA text format, for KenLM and other toolkits. Logarithms are to base 10."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.lm.model import NgramModel, word_ids

_LINES_PER_WRITE = 200_000


def write_arpa(model: NgramModel, path: Path) -> None:
    words = np.array(model.words, object)
    with path.open("w", encoding="utf-8") as file:
        file.write("\\data\\\n")
        for order, ngrams in enumerate(model.orders, 1):
            file.write(f"ngram {order}={len(ngrams.keys) + (order == 1)}\n")
        for order, ngrams in enumerate(model.orders, 1):
            file.write(f"\n\\{order}-grams:\n")
            if order == 1:
                file.write("-99\t<unk>\n")  # The vocabulary is closed, but KenLM expects the entry.
            for start in range(0, len(ngrams.keys), _LINES_PER_WRITE):
                rows = slice(start, start + _LINES_PER_WRITE)
                first, *others = (words[ids] for ids in word_ids(ngrams.keys[rows], order))
                columns = [_formatted_logs(ngrams.probs[rows].clip(max=1), "{}\t"), first]
                for column in others:
                    columns += [np.full(len(first), " ", object), column]
                columns.append(_formatted_logs(ngrams.backoffs[rows], "\t{}\n" if order < 3 else "\n"))
                file.write("".join(np.stack(columns, axis=1).ravel().tolist()))
        file.write("\n\\end\\\n")


def _formatted_logs(values: NDArray[np.floating[Any]], pattern: str) -> NDArray[Any]:
    """Format base-10 logarithms to four places. Rounding leaves few distinct values, and each is formatted once."""
    rounded, rows = np.unique(np.log10(values.astype(np.float64).clip(1e-99)).round(4), return_inverse=True)
    return np.array([pattern.format(f"{value + 0.0:.4f}") for value in rounded.tolist()], object)[rows]
