"""The conditioned text of a crawl, as a folder of plain files."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.storage.files import read_lines, write_lines
from pipeline.storage.tsv import read_tsv, write_tsv
from pipeline.wikipedia.wikitext.conditioning import Conditioned


def write_corpus(folder: Path, articles: Iterable[Conditioned]) -> None:
    """In sentences.txt a blank line ends each article, in the order of the crawl."""
    read = list(articles)
    write_lines(folder / "sentences.txt", (line for article in read for line in (*article.sentences, "")))
    write_tsv(folder / "sounds.tsv", (), (sound for article in read for sound in article.sounds))
    write_lines(folder / "capitals.txt", sorted({word for article in read for word in article.capitals}))


def read_articles(folder: Path) -> list[list[str]]:
    articles: list[list[str]] = [[]]
    for line in read_lines(folder / "sentences.txt"):
        if line:
            articles[-1].append(line)
        else:
            articles.append([])
    return articles[:-1]


def read_sounds(folder: Path) -> list[list[str]]:
    return list(map(list, read_tsv(folder / "sounds.tsv", has_header=False)))


def read_capitals(folder: Path) -> list[str]:
    return read_lines(folder / "capitals.txt")
