"""The stages that prepare a Wikipedia source once for all lectures, and the functions that open what they made."""

from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from pipeline.errors import SourceError
from pipeline.progress import tracked
from pipeline.storage.files import read_lines, write_lines
from pipeline.wikipedia import library
from pipeline.wikipedia.sources import dump, fulltext, store
from pipeline.wikipedia.sources.source import CORE_ARTICLES, ArticleSource, NoSource
from tasks.job import Input, Wikipedia
from tasks.stage import SharedStage, Stage, value

_INDEX_RELEASE = version("tantivy").rpartition(".")[0]  # The index's format may change with each minor release.
_SAMPLE_PARTS = 8
_DEFAULT_SAMPLE_SIZES = {"dump": 20_000, "zim": 20_000, "api": 5000}


class Shard(SharedStage):
    """The pages of one slice of a dump, in a database."""

    suffix = ".sqlite"
    file: Input = value()
    part: dump.Slice = value()

    @property
    def label(self) -> str:
        return f"reading {self.file.path.name}" + (f" from byte {self.part.start:,}" if self.part.start else "")

    def identity(self) -> object:
        # Earlier releases cut a file differently, so their shards hold other pages for the same offsets. The extra
        # string keeps those shards from being reused. A shard of a whole file is unaffected.
        division = [] if self.part.is_whole else ["by blocks"]
        return self.file.digest, self.part.start, self.part.end, *division

    def build(self, target: Path) -> None:
        store.write_shard(dump.read_pages(self.part), target, f"{self.file.path.name}: pages")


class Catalogue(SharedStage):
    """A table of a dump's titles and redirects, which says which shard has each article."""

    suffix = ".sqlite"

    def needs(self) -> Iterable[Shard]:
        files = self.wikipedia.files
        return (
            Shard(wikipedia=self.wikipedia, file=file, part=part) for file in files for part in dump.slices(file.path)
        )

    def build(self, target: Path) -> None:
        store.write_catalogue([shard.path for shard in self.upstream], target, self.wikipedia.name)


class ShardIndex(SharedStage):
    """The full-text index of one shard."""

    shard: Shard = value()

    @property
    def label(self) -> str:
        return self.shard.label.replace("reading", "indexing", 1)

    def identity(self) -> object:
        return _INDEX_RELEASE

    def build(self, target: Path) -> None:
        store.index_shard(self.shard.path, target, f"{self.shard.file.path.name}: articles indexed")


class DumpIndex(SharedStage):
    """The full-text index of a whole dump, joined from those of its shards."""

    quiet = True

    def needs(self) -> Iterable[Stage]:
        return (
            ShardIndex(wikipedia=self.wikipedia, shard=shard) for shard in Catalogue(wikipedia=self.wikipedia).needs()
        )

    def build(self, target: Path) -> None:
        fulltext.join_indexes([stage.path for stage in self.upstream], target)


def search_stages(wikipedia: Wikipedia) -> list[Stage]:
    """Return the stages that must be complete before `open_source` can be searched."""
    if wikipedia.kind != "dump":
        return []
    return [*source_stages(wikipedia), DumpIndex(wikipedia=wikipedia), *DumpIndex(wikipedia=wikipedia).upstream]


def source_stages(wikipedia: Wikipedia) -> list[Stage]:
    """Return the stages that must be complete before `open_source` can fetch articles."""
    if wikipedia.kind != "dump":
        return []
    catalogue = Catalogue(wikipedia=wikipedia)
    return [catalogue, *catalogue.upstream]


def open_source(wikipedia: Wikipedia) -> ArticleSource:
    if wikipedia.kind == "none":
        return NoSource()
    if wikipedia.kind == "api":
        from pipeline.wikipedia.sources.api import ApiSource

        return ApiSource(wikipedia.name, wikipedia.cache / "api", wikipedia.settings)
    if wikipedia.kind == "zim":
        from pipeline.wikipedia.sources.zim import ZimSource

        return ZimSource(wikipedia.files[0].path)
    index = DumpIndex(wikipedia=wikipedia)
    catalogue, *shards = (stage.path for stage in source_stages(wikipedia))
    return store.DumpStore(catalogue, shards, index.path, [stage.path for stage in index.upstream])


class SampleTitles(SharedStage):
    """The titles of the broad sample: articles on all subjects, from which the general models are built."""

    suffix = ".txt"

    @property
    def size(self) -> int:
        return self.wikipedia.settings.sample_articles or _DEFAULT_SAMPLE_SIZES[self.wikipedia.kind]

    def needs(self) -> Iterable[Stage]:
        return source_stages(self.wikipedia)

    def identity(self) -> object:
        source = [file.digest for file in self.wikipedia.files] or self.wikipedia.name
        # A small sample, or one from an API, is spread evenly over a longer list of titles. The extra string tells it
        # from a cached sample that simply took the oldest articles.
        method = ["spread"] if self.wikipedia.kind == "api" or self.size < CORE_ARTICLES else []
        return source, self.size, *method

    def build(self, target: Path) -> None:
        titles = open_source(self.wikipedia).broad_titles(self.size)
        if not titles:
            raise SourceError(f"{self.wikipedia.name} has no articles. Use another Wikipedia source.")
        write_lines(target, titles)


class Sample(SharedStage):
    """One part of the broad sample, turned from wikitext into normalised sentences."""

    suffix = ".sqlite"
    version = 2
    part: int = value()

    @property
    def label(self) -> str:
        return f"conditioning the sample, part {self.part + 1} of {_SAMPLE_PARTS}"

    def needs(self) -> Iterable[Stage]:
        return SampleTitles(wikipedia=self.wikipedia), *source_stages(self.wikipedia)

    def identity(self) -> object:
        return self.part, _SAMPLE_PARTS

    def build(self, target: Path) -> None:
        titles = read_lines(SampleTitles(wikipedia=self.wikipedia).path)[self.part :: _SAMPLE_PARTS]
        library.write_sample(open_source(self.wikipedia), titles, target)


def sample_stages(wikipedia: Wikipedia) -> list[Stage]:
    return [Sample(wikipedia=wikipedia, part=part) for part in range(_SAMPLE_PARTS) if wikipedia.has_broad_sample]


def library_stages(wikipedia: Wikipedia) -> list[Stage]:
    """Return the stages that must be complete before `open_library` can be read."""
    return [*source_stages(wikipedia), *sample_stages(wikipedia)]


def open_library(wikipedia: Wikipedia) -> library.Library:
    return library.Library(open_source(wikipedia), [stage.path for stage in sample_stages(wikipedia)])


class Similarity(SharedStage):
    """The vector space in which articles and lectures are compared."""

    version = 2

    def needs(self) -> Iterable[Stage]:
        return (
            (SampleTitles(wikipedia=self.wikipedia), *source_stages(self.wikipedia))
            if self.wikipedia.has_broad_sample
            else ()
        )

    def identity(self) -> object:
        return self.wikipedia.settings.lsi_topics

    def build(self, target: Path) -> None:
        from pipeline.wikipedia import similarity

        if not self.wikipedia.has_broad_sample:
            similarity.write_from_frequencies(target)
            return
        titles = read_lines(SampleTitles(wikipedia=self.wikipedia).path)
        articles = library.fetch_in_batches(open_source(self.wikipedia), titles)
        similarity.train(tracked(articles, "articles read", len(titles)), self.wikipedia.settings.lsi_topics, target)
