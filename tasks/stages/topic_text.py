"""From what is known of a lecture to related articles and their sentences."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from pipeline.formats.glossary import Glossary
from pipeline.formats.notes import Notes, read_notes
from pipeline.formats.spoken import read_spoken
from pipeline.language.current import as_spoken
from pipeline.language.sentences import capitalised_throughout, loose_sentences
from pipeline.lexicon.own_terms import OwnTerm, own_terms, read_own_terms, write_own_terms
from pipeline.lexicon.topic_terms import find_terms, own_first, read_terms, write_terms
from pipeline.progress import log, tracked
from pipeline.storage.files import read_lines, write_lines
from pipeline.wikipedia.articles import read_visits, write_visits
from pipeline.wikipedia.library import fetch_in_batches
from pipeline.wikipedia.wikitext import corpus
from pipeline.wikipedia.wikitext.markup import rough_text
from tasks.job import Input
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

TERM_ARTICLES = 400  # The rest would add under a fiftieth of the weight.
_CRAWL_SETTINGS = ("seeds", "min_seed_words", "max_depth", "max_articles", "max_sentences", "max_candidates")


class UserText(LectureStage):
    """Notes, a corrected opening or transcripts of earlier lectures, as normalised sentences."""

    version = 3
    kind: str = value()
    files: tuple[Input, ...] = value()

    @property
    def name(self) -> str:
        return self.kind

    def identity(self) -> object:
        return [(file.digest, file.path.suffix.lower()) for file in self.files]

    def build(self, target: Path) -> None:
        notes = [Notes.read(file.path) for file in self.files if self.kind == "notes"]
        text = "\n".join([one.text for one in notes] or [read_spoken(file.path) for file in self.files])
        write_lines(target / "warnings.txt", [one.warning for one in notes if one.warning])
        write_lines(target / "sentences.txt", loose_sentences(text))
        write_lines(target / "capitals.txt", sorted(capitalised_throughout(text)))

    def sentences(self) -> list[str]:
        return read_lines(self.path / "sentences.txt")

    def warnings(self) -> list[str]:
        return read_lines(self.path / "warnings.txt")


Text = UserText | ShownText


class OwnTerms(LectureStage):
    version = 4
    suffix = ".tsv"
    quiet = True

    def needs(self) -> Iterable[Stage]:
        return filter(None, [shown_text_of(self.job)])

    def identity(self) -> object:
        files = [(file.digest, file.path.suffix.lower()) for file in self.job.notes]
        return (
            self.job.spoken_title,
            self.job.keywords,
            files,
            [*(file.digest for file in self.job.glossaries), *self.job.taught_earlier],
        )

    def build(self, target: Path) -> None:
        glossaries = [Glossary.read(file.path) for file in self.job.glossaries]
        glossary = [term for one in glossaries for term in one.terms]
        notes = [
            *(read_notes(file.path) for file in self.job.notes),
            *(text for one in glossaries for text in one.definitions),
        ]
        given, shown = [*filter(as_spoken, self.job.taught_earlier), *glossary], shown_text_of(self.job)
        terms = own_terms(given, self.job.spoken_title, self.job.keywords, notes, shown.text() if shown else "")
        write_own_terms(target, terms)

    def terms(self) -> list[OwnTerm]:
        return read_own_terms(self.path)


class Crawl(SystemStage):
    version = 2
    texts: tuple[Text, ...] = value()
    heard: Recognition | None = value()

    def needs(self) -> Iterable[Stage]:
        yield from super().needs()
        yield from library_stages(self.job.wikipedia)
        yield from search_stages(self.job.wikipedia)
        if self.system.crawl != "naive":
            yield Similarity(wikipedia=self.job.wikipedia)

    def identity(self) -> object:
        thresholds = ("similarity_threshold", "similarity_step") if self.system.crawl == "similarity" else ()
        limits = [getattr(self.job.settings, name) for name in (*_CRAWL_SETTINGS, *thresholds)]
        # A dump or a broad sample is among the stages that it needs. Without them, the address must be named here.
        address = [self.job.wikipedia.name] * self.job.wikipedia.is_frugal
        return self.system.crawl, self.job.keywords, self.job.keywords_guessed, limits, self._title_terms(), *address

    def _title_terms(self) -> list[str]:
        return [term.spelling for term in own_terms([], self.job.spoken_title, self.job.keywords, [])]

    def build(self, target: Path) -> None:
        from pipeline.wikipedia.crawling import gather
        from pipeline.wikipedia.focused_crawl import FRUGAL, THOROUGH
        from pipeline.wikipedia.sources.titles import doubtful_texts

        texts = [" ".join(text.sentences()) for text in self.texts]
        texts += [self.heard.transcript().text] if self.heard else []
        assert self.system.crawl
        visits, unmatched = gather(
            self.system.crawl,
            open_library(self.job.wikipedia),
            Similarity(wikipedia=self.job.wikipedia).path,
            self.job.keywords,
            texts,
            self.job.settings,
            [*self._title_terms(), *(doubtful_texts(self.heard.transcript()) if self.heard else ())],
            FRUGAL if self.job.wikipedia.is_frugal else THOROUGH,
        )
        warnings = []
        if unmatched and not (self.job.keywords_guessed and visits):
            warnings.append(
                f"No article matches the keywords: {', '.join(unmatched)}. "
                "Check their spelling, or use a larger Wikipedia source."
            )
        if not visits:
            warnings.append("No articles were found, so the model has no topic. Give other keywords, or notes.")
        if self.job.wikipedia.kind == "none":  # Which the lecture's own notes say.
            warnings = []
        for warning in warnings:
            log.warning("%s: %s", self.job.id, warning)
        write_visits(target / "articles.tsv", visits)
        write_lines(target / "warnings.txt", warnings)


class Sentences(SystemStage):
    crawl: Crawl = value()

    def needs(self) -> Iterable[Stage]:
        return self.crawl, *library_stages(self.job.wikipedia)

    def build(self, target: Path) -> None:
        titles = [visit.title for visit in read_visits(self.crawl.path / "articles.tsv")]
        articles = (article for _, article in open_library(self.job.wikipedia).read(titles))
        corpus.write_corpus(target, tracked(articles, "articles conditioned", len(titles)))


class ArticleTerms(SystemStage):
    version = 2
    suffix = ".tsv"
    crawl: Crawl = value()

    def needs(self) -> Iterable[Stage]:
        return self.crawl, *source_stages(self.job.wikipedia)

    def identity(self) -> object:
        return [file.digest for file in self.job.notes]

    def build(self, target: Path) -> None:
        titles = [visit.title for visit in read_visits(self.crawl.path / "articles.tsv")]
        articles = fetch_in_batches(open_source(self.job.wikipedia), titles[:TERM_ARTICLES])
        notes = [("(notes)", read_notes(file.path)) for file in self.job.notes]
        write_terms(target, find_terms(chain(notes, ((a.title, rough_text(a.wikitext)) for a in articles))))


class Terms(SystemStage):
    """The user's own terms, then those of the articles."""

    suffix = ".tsv"
    quiet = True
    articles: ArticleTerms = value()
    own: OwnTerms | None = value()

    def build(self, target: Path) -> None:
        write_terms(target, own_first(self.own.terms() if self.own else [], read_terms(self.articles.path)))
