"""Finishing Whisper's lectures without articles while Wikipedia's API is down. The next run adds the articles."""

from collections.abc import Sequence

from pipeline.errors import SourceDown, WikiscribeError
from pipeline.progress import warn_once
from tasks.job import Wikipedia
from tasks.lecture_run import LectureRun
from tasks.stages.topic_text import Crawl


def awaiting_articles(lectures: Sequence[LectureRun]) -> list[LectureRun]:
    """Return the lectures that have yet to crawl a frugal API: one from which no broad sample is taken.

    A lecture whose crawl is complete is left out, since it may find all that it needs in the cache.
    """
    using_api = (lecture for lecture in lectures if lecture.job.wikipedia.is_frugal)
    return [
        lecture
        for lecture in using_api
        if any(isinstance(stage, Crawl) and not stage.complete() for stage in lecture.stages())
    ]


def replan_if_down(lectures: Sequence[LectureRun]) -> list[LectureRun]:
    """Find the lectures whose wiki does not answer, plan them again without articles, and return them."""
    using_api = [lecture for lecture in lectures if lecture.job.wikipedia.is_frugal]
    unreachable = set(filter(is_down, {lecture.job.wikipedia for lecture in using_api}))
    affected = [lecture for lecture in using_api if lecture.job.wikipedia in unreachable]
    for lecture in affected:
        address = lecture.job.wikipedia.name
        warn_once(f"{address} is not answering, so this run goes on without its articles.")
        lecture.do_without_wikipedia(
            f"{outage_warning(address)} Check the address, and run the same command again later. "
            "It will add the articles without transcribing again."
        )
    return affected


def outage_warning(address: str) -> str:
    """Return the warning for a lecture that was finished while the wiki at `address` was down."""
    return f"{address} was not answering, so no articles were used, and fewer terms may be right."


def is_down(wikipedia: Wikipedia) -> bool:
    """Tell whether a wiki's API fails to answer. This does not wait through the long retries that a crawl makes."""
    from pipeline.wikipedia.sources.api import ApiSource

    try:
        ApiSource(wikipedia.name, wikipedia.cache / "api", wikipedia.settings, is_patient=False).check_address()
    except SourceDown:
        return True
    except WikiscribeError:  # The address or the contact is wrong, and the crawl will say so.
        return False
    return False
