"""The JSON that the lecture page's own scripts exchange with the server. It is not a public interface."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import Any

import flask

from pipeline.correction.applying import apply_rules
from pipeline.correction.edits import EditedLine, Edits
from pipeline.correction.rules import Rule
from pipeline.correction.spreading import as_corrected, rules_from
from pipeline.digest.digest import Digest
from pipeline.digest.phrases import Key, key_of, occurrences
from pipeline.digest.summary import phrase_weights, summarise
from pipeline.results import LectureFolder
from pipeline.teaching.offers import offers
from pipeline.transcript import Segment, Transcript, Word
from pipeline.web.catalogue import Catalogue
from pipeline.web.requests import field

PREFIX = "/_api"
MAX_LINE_CHARACTERS = 5000
_MAX_PHRASES = 300
_MAX_PHRASE_CHARACTERS = 100
_MAX_SUMMARY_WORDS = 2000
_EXAMPLES = 3


def found(catalogue: Catalogue, name: str) -> LectureFolder:
    return catalogue.lecture(name) or flask.abort(404, "There is no such lecture.")


def _weights() -> dict[str, float | None]:
    """None returns a phrase to its automatic weight."""
    given = field("weights", dict)
    usable = all(
        key_of(phrase)
        and len(phrase) <= _MAX_PHRASE_CHARACTERS
        and (w is None or (isinstance(w, int | float) and 0 <= w <= 5))
        for phrase, w in given.items()
    )
    if not usable or len(given) > _MAX_PHRASES:
        flask.abort(
            400,
            f"Give at most {_MAX_PHRASES} phrases of {_MAX_PHRASE_CHARACTERS} Latin letters or fewer, weighted 0 to 5.",
        )
    return given


def _lines(lecture: LectureFolder, edits: Edits) -> list[dict[str, Any]]:
    """A line's sound notes each say how many of its words come first. A note between lines has a row with no words."""
    edited, segments, given = {line.start for line in edits.lines}, lecture.shown(edits), lecture.given_captions()
    rows: dict[float, dict[str, Any]] = {
        segment.start: {
            "start": segment.start,
            "speaker": segment.speaker,
            "edited": segment.start in edited,
            "words": [(word.word, word.start, word.confidence) for word in segment.words],
            "sounds": [],
        }
        for segment in segments
    }
    starts = [segment.start for segment in segments]
    for sound in given.sounds if given and segments else ():
        line = segments[max(bisect_right(starts, sound.start) - 1, 0)]
        if line.start <= sound.start < line.end or any(word.end == sound.start for word in line.words):
            place = sum((word.start + word.end) / 2 <= sound.start for word in line.words)
            rows[line.start]["sounds"].append((place, sound.text))
        else:
            own: dict[str, Any] = {
                "start": sound.start,
                "speaker": line.speaker,
                "isSound": True,
                "words": [],
                "sounds": [],
            }
            rows.setdefault(sound.start, own)["sounds"].append((0, sound.text))
    return [rows[start] for start in sorted(rows)]


def _phrases(digest: Digest, own: dict[str, float]) -> list[dict[str, Any]]:
    automatic = phrase_weights(digest.ranked)
    known = {phrase.key: phrase for phrase, _ in digest.ranked}
    texts: dict[Key, str] = {key: known[key].text for key in automatic} | {key_of(text): text for text in own}
    return [
        {
            "text": text,
            "weight": own.get(text, automatic.get(key)),
            "times": known[key].times if key in known else occurrences(key, digest.utterances),
            "article": digest.articles.get(key),
        }
        for key, text in texts.items()
        if own.get(text) != 0
    ]


def _proposals(lecture: LectureFolder, edits: Edits) -> Iterable[dict[str, Any]]:
    edited = {line.start for line in edits.lines}
    rest = Transcript.of(segment for segment in lecture.segments(edits) if segment.start not in edited)
    learned = rules_from(edits.training_lines(), rest, least_sightings=1)
    for rule in as_corrected(learned, " ".join(line.text for line in edits.lines)):
        changed = [(s, text) for s in rest.segments if (text := _text_under(s, rule)) != s.text]
        if changed and rule not in (*edits.accepted, *edits.rejected):
            examples = [{"start": s.start, "before": s.text, "after": text} for s, text in changed[:_EXAMPLES]]
            yield {"rule": str(rule), "lines": len(changed), "examples": examples}


def _as_shown(words: Sequence[Word], shown: Sequence[Word]) -> str:
    return " ".join(word.word for word in shown if words[0].start <= word.start <= words[-1].start)


def _line_at(start: float, lines: Iterable[Segment]) -> Segment | None:
    return next((line for line in lines if line.start == start), None)


def _text_under(segment: Segment, rule: Rule) -> str:
    return " ".join(word.word for word in apply_rules(segment.words, [rule]))


def blueprint(catalogue: Catalogue, read_only: bool) -> flask.Blueprint:
    routes = flask.Blueprint("api", __name__, url_prefix=f"{PREFIX}/<name>")

    @routes.before_request
    def refuse_changes() -> None:
        # Rules name the words that corrections replaced, which visitors are not to see.
        if read_only and (flask.request.method == "PUT" or flask.request.endpoint == "api.proposed_rules"):
            flask.abort(403, "This site is read-only.")

    @routes.get("")
    def state(name: str) -> dict[str, Any]:
        edits = (lecture := found(catalogue, name)).edits()
        accepted = [] if read_only else [*map(str, edits.accepted)]
        return {"lines": _lines(lecture, edits), "accepted": accepted, "weights": edits.phrases}

    @routes.post("/digest")
    def digest(name: str) -> dict[str, Any]:
        own = {phrase: weight for phrase, weight in _weights().items() if weight is not None}
        words = min(field("words", int), _MAX_SUMMARY_WORDS)
        current = catalogue.digest(lecture := found(catalogue, name))
        weights = phrase_weights(current.ranked) | {key_of(phrase): weight for phrase, weight in own.items()}
        # Squared, so that one phrase at full weight outbids a sentence of minor ones.
        weights |= {key_of(phrase): weight**2 for phrase, weight in own.items() if weight > 1}
        shown = [word for line in lecture.shown() for word in line.words]
        chosen = (utterance.words for utterance in summarise(current.utterances, weights, words))
        summary = [{"start": own[0].start, "text": _as_shown(own, shown)} for own in chosen]
        return {"phrases": _phrases(current, own), "summary": summary}

    @routes.put("/weights")
    def save_weights(name: str) -> dict[str, Any]:
        changes = _weights()
        with found(catalogue, name).editing() as edits:
            edits.phrases = {p: weight for p, weight in (edits.phrases | changes).items() if weight is not None}
            if len(edits.phrases) > _MAX_PHRASES:
                flask.abort(400, f"At most {_MAX_PHRASES} phrases can be changed.")
        return {}

    @routes.put("/line")
    def save_line(name: str) -> tuple[dict[str, Any], int]:
        lecture, start, text = (
            found(catalogue, name),
            field("start", int | float),
            " ".join(field("text", str).split()),
        )
        if len(text) > MAX_LINE_CHARACTERS or not math.isfinite(start):
            flask.abort(400, f"A line can hold at most {MAX_LINE_CHARACTERS:,} characters.")
        with lecture.editing() as edits:
            current = _line_at(start, lecture.shown(edits))
            if not current or current.text not in (field("was", str), text):
                return {"error": "This line was changed elsewhere.", "now": current and current.text}, 409
            earlier = next((line.recognised for line in edits.lines if line.start == start), None)
            edits.lines = [line for line in edits.lines if line.start != start]
            bare, shown = (
                _line_at(start, lines) or current for lines in (lecture.segments(edits), lecture.shown(edits))
            )
            recognised = bare.text if earlier is None else earlier
            if text != (shown.text if recognised == bare.text else recognised):
                edits.lines.append(EditedLine(current.start, current.end, recognised, text))
        return {"offers": [{"term": term, "at": at} for term, at in offers(current, text)]}, 200

    @routes.get("/rules")
    def proposed_rules(name: str) -> list[dict[str, Any]]:
        lecture = found(catalogue, name)
        return list(_proposals(lecture, lecture.edits()))

    @routes.put("/rule")
    def decide(name: str) -> dict[str, Any]:
        decision = field("decision", str)
        try:
            rule = Rule.parse(field("rule", str)[:MAX_LINE_CHARACTERS])
        except ValueError as error:
            flask.abort(400, str(error))
        with found(catalogue, name).editing() as edits:
            edits.accepted = [r for r in edits.accepted if r != rule] + [rule] * (decision == "accept")
            edits.rejected = [r for r in edits.rejected if r != rule] + [rule] * (decision == "reject")
        return {}

    return routes
