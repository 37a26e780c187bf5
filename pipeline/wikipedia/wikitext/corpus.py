"""The conditioned text of a crawl, as a folder of plain files."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.storage.files import read_lines, write_lines
from pipeline.storage.tsv import read_tsv, write_tsv
from pipeline.wikipedia.wikitext.conditioning import Conditioned


def write_corpus(folder: Path, articles: Iterable[Conditioned]) -> None:
    """Write a crawl's articles. In sentences.txt they are in the crawl's order, with a blank line after each."""
    all_articles = list(articles)
    write_lines(folder / "sentences.txt", (line for article in all_articles for line in (*article.sentences, "")))
    write_tsv(folder / "sounds.tsv", (), (sound for article in all_articles for sound in article.sounds))
    write_lines(folder / "capitals.txt", sorted({word for article in all_articles for word in article.capitals}))


def read_articles(folder: Path) -> list[list[str]]:
    """Return the sentences of each article."""
    articles: list[list[str]] = [[]]
    for line in read_lines(folder / "sentences.txt"):
        if line:
            articles[-1].append(line)
        else:
            articles.append([])
    return articles[:-1]


def read_sounds(folder: Path) -> list[list[str]]:
    """Return the rows of `Conditioned.sounds` of all the articles."""
    return list(map(list, read_tsv(folder / "sounds.tsv", has_header=False)))


def read_capitals(folder: Path) -> list[str]:
    return read_lines(folder / "capitals.txt")
