"""How pocketsphinx's words are to be shown."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from pipeline.formats.spoken import read_spoken
from pipeline.lm.sphinx_format import read_sphinx
from pipeline.recognition.readable import Readable
from pipeline.recognition.sphinx.punctuation import find_stops
from pipeline.recognition.truecasing import find_spellings
from pipeline.wikipedia.articles import read_visits
from pipeline.wikipedia.library import fetch_in_batches
from pipeline.wikipedia.wikitext.markup import rough_text
from tasks.stage import Stage, SystemStage, value
from tasks.stages.lecture_model import LanguageModel
from tasks.stages.topic_text import TERM_ARTICLES, Crawl, OwnTerms
from tasks.stages.transcript import Recognition
from tasks.stages.wikipedia_index import open_source, source_stages


class ReadableText(SystemStage):
    suffix = ".json"
    quiet = True
    recognition: Recognition = value()
    model: LanguageModel = value()
    crawl: Crawl | None = value()

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), OwnTerms(job=self.job), *source_stages(self.job.wikipedia)

    def identity(self) -> object:
        return [file.digest for file in self.job.style]

    def build(self, target: Path) -> None:
        transcript = self.recognition.transcript()
        visits = read_visits(self.crawl.path / "articles.tsv")[:TERM_ARTICLES] if self.crawl else []
        articles = fetch_in_batches(open_source(self.job.wikipedia), [visit.title for visit in visits])
        earlier_lectures = (read_spoken(file.path) for file in self.job.style)
        texts = chain(earlier_lectures, (rough_text(article.wikitext) for article in articles))
        spellings = find_spellings(transcript.text.split(), OwnTerms(job=self.job).terms(), texts)
        Readable(spellings, find_stops(transcript, read_sphinx(self.model.path))).write(target)
