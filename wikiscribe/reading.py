"""The public functions `search` and `score`. Each imports what it needs, so that `import wikiscribe` is quick."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from pipeline.errors import InputError
from pipeline.settings import Settings, parse_values
from tasks.runtime.luigi_import import import_luigi
from wikiscribe.values import FileName, Hit, Scores, scores_from


def search(
    out: FileName, query: str, *, limit: int = 20, weak: bool = False, settings: Mapping[str, object] | None = None
) -> list[Hit]:
    """Find where a phrase was said or a question is answered, best hit first, even if the transcript has it wrong.

    `out` is the folder of a run's results, or of one lecture's. `query` is a phrase, a question, or phrases joined by
    AND, OR and NOT. `weak` adds the least likely guesses, most of which are wrong.
    """
    from pipeline.lexicon.pronouncer import Pronouncer
    from pipeline.search.course import CourseSearcher

    if limit < 1:
        raise InputError(f"The limit is {limit}. Use a whole number above zero.")
    cache = with_configured(settings).cache_folder()
    hits = CourseSearcher(Path(out), Pronouncer(cache), cache).search(query, limit)
    return [hit for hit in hits if weak or not hit.is_weak]


def score(reference: FileName, hypothesis: FileName, *, settings: Mapping[str, object] | None = None) -> Scores:
    """Compare a file of what was recognised with a file of what was said. Both may be text, captions, DOCX or JSON."""
    return scores_from(all_measures(reference, hypothesis, settings))


def all_measures(reference: FileName, hypothesis: FileName, settings: Mapping[str, object] | None) -> dict[str, Any]:
    """Return every measure of a hypothesis against a reference, as `wikiscribe score --json` prints them."""
    from pipeline.formats.spoken import read_reference, read_words
    from pipeline.scoring.alignment import align
    from pipeline.scoring.measures import measure

    with in_language_of(parsed := with_configured(settings)):
        return measure(align(read_reference(Path(reference)), read_words(Path(hypothesis))), parsed.rare_rank)


def in_language_of(settings: Settings) -> AbstractContextManager[None]:
    """Return a context in which the settings' language is current, for a text that belongs to no lecture."""
    from pipeline.language.codes import AUTO, checked_code, language_of
    from pipeline.language.current import using

    if (code := checked_code(settings.language or Settings.language)) == AUTO:
        raise InputError(f"The language {AUTO} needs a recording to listen to. For a text, give its code, such as de.")
    return using(language_of(code))


def with_configured(settings: Mapping[str, object] | None) -> Settings:
    """Return the full settings. Those given here override luigi.cfg, which overrides the saved defaults."""
    import_luigi()
    from tasks.runtime.configuration import all_settings

    return Settings.parse(all_settings(parse_values(settings or {})))
