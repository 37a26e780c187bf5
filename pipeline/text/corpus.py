"""The conditioned text of a crawl, as a folder of plain files."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.files import read_lines, write_lines
from pipeline.text.conditioning import Conditioned


def write_corpus(folder: Path, articles: Iterable[Conditioned]) -> None:
    """In sentences.txt a blank line ends each article, in the order of the crawl."""
    read = list(articles)
    write_lines(folder / "sentences.txt", (line for article in read for line in (*article.sentences, "")))
    write_lines(folder / "sounds.tsv", ("\t".join(sound) for article in read for sound in article.sounds))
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
    return [line.split("\t") for line in read_lines(folder / "sounds.tsv")]


def read_capitals(folder: Path) -> list[str]:
    return read_lines(folder / "capitals.txt")
