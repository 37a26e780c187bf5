"""The stage that gives pocketsphinx's bare words their capitals and full stops."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.recognition.readable import Readable
from pipeline.recognition.sphinx.steps import write_readable
from pipeline.wikipedia.lecture_articles import closest_article_texts
from tasks.job import paths_of
from tasks.stage import Stage, SystemStage, value
from tasks.stages.lecture_model import LanguageModel
from tasks.stages.topic_text import Crawl, OwnTerms
from tasks.stages.transcript import Recognition
from tasks.stages.wikipedia_index import open_source, source_stages


class ReadableText(SystemStage):
    """How pocketsphinx's words are spelled in subtitles, and where its sentences end."""

    fixed_pass = ""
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
        articles = closest_article_texts(open_source(self.job.wikipedia), self.crawl.titles() if self.crawl else [])
        write_readable(
            target,
            self.recognition.transcript(),
            language_model=self.model.path,
            user_terms=OwnTerms(job=self.job).terms(),
            style_files=paths_of(self.job.style),
            article_texts=(text for _, text in articles),
        )

    def read(self) -> Readable:
        return Readable.read(self.path)
