"""The stages that gather a lecture's text: the user's own, and the articles on its subject, with their terms."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.lexicon.topic_terms import Term, read_terms, with_user_terms_first, write_terms
from pipeline.lexicon.user_terms import UserTerm, read_user_terms, write_user_terms
from pipeline.lexicon.user_texts import gather_user_terms, write_user_text
from pipeline.storage.files import read_lines
from pipeline.wikipedia import lecture_articles
from pipeline.wikipedia.articles import Visit, read_visits
from pipeline.wikipedia.wikitext import corpus
from tasks.job import Input, contents_and_formats, paths_of
from tasks.stage import LectureStage, Stage, SystemStage, value
from tasks.stages.slides import ShownText, shown_text_of
from tasks.stages.transcript import Recognition
from tasks.stages.wikipedia_index import (
    Similarity,
    library_stages,
    open_library,
    open_source,
    search_stages,
    source_stages,
)

_CRAWL_SETTINGS = ("seeds", "min_seed_words", "max_depth", "max_articles", "max_sentences", "max_candidates")
_SIMILARITY_SETTINGS = ("similarity_threshold", "similarity_step")


class UserText(LectureStage):
    """The user's notes, corrected opening or earlier transcripts, as normalised sentences."""

    version = 3
    kind: str = value()  # "notes", "corrected" or "style". It names the artifact, and a component of the mixture.
    files: tuple[Input, ...] = value()

    @property
    def name(self) -> str:
        return self.kind

    def identity(self) -> object:
        return contents_and_formats(self.files)

    def build(self, target: Path) -> None:
        write_user_text(target, paths_of(self.files), are_notes=self.kind == "notes")

    def sentences(self) -> list[str]:
        return read_lines(self.path / "sentences.txt")

    def warnings(self) -> list[str]:
        return read_lines(self.path / "warnings.txt")


Text = UserText | ShownText


class OwnTerms(LectureStage):
    """The user's terms, from the title, keywords, glossaries, taught terms, notes and slides."""

    version = 4
    suffix = ".tsv"
    quiet = True

    def needs(self) -> Iterable[Stage]:
        return filter(None, [shown_text_of(self.job)])

    def identity(self) -> object:
        job = self.job
        glossaries = [*(file.digest for file in job.glossaries), *job.taught_earlier]
        return job.spoken_title, job.keywords, contents_and_formats(job.notes), glossaries

    def build(self, target: Path) -> None:
        shown_text = shown_text_of(self.job)
        terms = gather_user_terms(
            title=self.job.spoken_title,
            keywords=self.job.keywords,
            taught=self.job.taught_earlier,
            glossary_files=paths_of(self.job.glossaries),
            notes_files=paths_of(self.job.notes),
            slide_text=shown_text.text() if shown_text else "",
        )
        write_user_terms(target, terms)

    def terms(self) -> list[UserTerm]:
        return read_user_terms(self.path)


class Crawl(SystemStage):
    """The list of the Wikipedia articles on the lecture's subject."""

    version = 2
    texts: tuple[Text, ...] = value()
    first_pass: Recognition | None = value()

    def needs(self) -> Iterable[Stage]:
        yield from super().needs()
        yield from library_stages(self.job.wikipedia)
        yield from search_stages(self.job.wikipedia)
        if self.system.crawl != "naive":
            yield Similarity(wikipedia=self.job.wikipedia)

    def identity(self) -> object:
        job = self.job
        setting_names = _CRAWL_SETTINGS + (_SIMILARITY_SETTINGS if self.system.crawl == "similarity" else ())
        limits = [getattr(job.settings, name) for name in setting_names]
        title_terms = lecture_articles.title_terms(job.spoken_title, job.keywords)
        # The fingerprint usually covers the source through the stages of its dump or its broad sample. A frugal API
        # has neither, so its address is added here.
        address = [job.wikipedia.name] if job.wikipedia.is_frugal else []
        return self.system.crawl, job.keywords, job.keywords_guessed, limits, title_terms, *address

    def build(self, target: Path) -> None:
        assert self.system.crawl
        job = self.job
        subject = lecture_articles.Subject(
            lecture_id=job.id,
            title=job.spoken_title,
            keywords=job.keywords,
            are_keywords_guessed=job.keywords_guessed,
            user_texts=[" ".join(text.sentences()) for text in self.texts],
            first_pass=self.first_pass.transcript() if self.first_pass else None,
        )
        lecture_articles.write_crawl(
            target,
            subject,
            method=self.system.crawl,
            library=open_library(job.wikipedia),
            vector_space=Similarity(wikipedia=job.wikipedia).path,
            settings=job.settings,
            is_frugal=job.wikipedia.is_frugal,
            has_articles=job.wikipedia.kind != "none",
        )

    def visits(self) -> list[Visit]:
        return read_visits(self.path / lecture_articles.ARTICLES)

    def titles(self) -> list[str]:
        return [visit.title for visit in self.visits()]

    def warnings(self) -> list[str]:
        return read_lines(self.path / lecture_articles.WARNINGS)


class Sentences(SystemStage):
    """The articles as normalised sentences, with the pronunciations that they state."""

    crawl: Crawl = value()

    def needs(self) -> Iterable[Stage]:
        return self.crawl, *library_stages(self.job.wikipedia)

    def build(self, target: Path) -> None:
        lecture_articles.write_article_sentences(target, open_library(self.job.wikipedia), self.crawl.titles())

    def articles(self) -> list[list[str]]:
        """Return the sentences of each article, in the order of the crawl."""
        return corpus.read_articles(self.path)


class ArticleTerms(SystemStage):
    """The terms of the articles and notes, with the most telling first."""

    version = 2
    suffix = ".tsv"
    crawl: Crawl = value()

    def needs(self) -> Iterable[Stage]:
        return self.crawl, *source_stages(self.job.wikipedia)

    def identity(self) -> object:
        return [file.digest for file in self.job.notes]

    def build(self, target: Path) -> None:
        source = open_source(self.job.wikipedia)
        lecture_articles.write_article_terms(target, source, self.crawl.titles(), paths_of(self.job.notes))

    def read(self) -> list[Term]:
        return read_terms(self.path)


class Terms(SystemStage):
    """The user's terms, followed by those of the articles."""

    suffix = ".tsv"
    quiet = True
    articles: ArticleTerms = value()
    user_terms: OwnTerms | None = value()

    def build(self, target: Path) -> None:
        write_terms(
            target, with_user_terms_first(self.user_terms.terms() if self.user_terms else [], self.articles.read())
        )

    def read(self) -> list[Term]:
        return read_terms(self.path)
