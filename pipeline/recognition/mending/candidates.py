"""Turning what proposers offer for a window into alternatives, with the evidence that the texts alone give."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from pipeline.language.current import as_spoken, language
from pipeline.language.inflection import inflected
from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.evidence import Alternative, Evidence
from pipeline.recognition.mending.rules import FirstText, RuleChecker
from pipeline.transcript import Segment


class CandidateFinder:
    def __init__(self, biasing: Biasing, first_text: FirstText) -> None:
        self._biasing, self._first_text = biasing, first_text
        self._model, self._speller = biasing.model, biasing.speller

    def proposed(self, window: Segment, searched: Iterable[Rewording] = ()) -> list[Alternative]:
        """Return the alternatives of the proposers that need no recogniser, and those that its search has found."""
        draft = Draft(window.words)
        found = (rewording for proposer in self._biasing.proposers for rewording in proposer.propose(draft))
        return self.alternatives(window, [*searched, *found])

    def alternatives(self, window: Segment, rewordings: Iterable[Rewording]) -> list[Alternative]:
        """Spell each rewording, add its inflections, and apply the rules.

        One that a rule forbids is kept only if it is a term of the user's, whose fate must be reported.
        """
        draft = Draft(window.words)
        checker = RuleChecker(draft, self._speller, self._first_text)
        found: dict[Rewording, Alternative] = {}

        def add(rewording: Rewording) -> None:
            if rewording not in found and as_spoken(rewording.text):
                found[rewording] = self._alternative(window.start, draft, rewording, checker)

        for rewording in dict.fromkeys(rewordings):
            add(self._speller.spelled(draft, rewording))
        for allowed in [alternative.rewording for alternative in found.values() if not alternative.veto]:
            for form in self._inflections(draft, allowed):
                add(self._speller.spelled(draft, form))
        return [alternative for alternative in found.values() if not alternative.veto or alternative.evidence["is_own"]]

    def _alternative(self, window: float, draft: Draft, rewording: Rewording, checker: RuleChecker) -> Alternative:
        old, new = draft.spoken(rewording.first, rewording.end), as_spoken(rewording.text)
        term = self._model.words.rarest(word for word in new if word not in old)
        is_own = bool(self._speller.own_term(new))
        found = Alternative(window, rewording, draft.text(rewording.first, rewording.end), term, {"is_own": is_own})
        evidence = found.evidence | {"distance": self._biasing.sounds.distance(draft, rewording)}
        if veto := checker.veto(rewording, evidence["distance"]):
            return replace(found, evidence=evidence, veto=veto)
        return replace(found, evidence=evidence | self._text_evidence(draft, rewording, term, is_own))

    def _text_evidence(self, draft: Draft, rewording: Rewording, term: str, is_own: bool) -> Evidence:
        first, end, model = rewording.first, rewording.end, self._model
        old, new = draft.spoken(first, end), as_spoken(rewording.text)
        history, following = draft.history(first), draft.spoken(end, end + 2)[:2]
        return {
            "ngram": model.log_prob(history, new + following) - model.log_prob(history, old + following),
            "frequency": model.log_frequency(new) - model.log_frequency(old),
            "topic": model.topicality(new) - model.topicality(old),
            "form": model.log_share(new) - model.log_share(old),
            "passage": self._biasing.passages.match(draft, model.words.family(term)) if term else 0,
            "old_is_unknown": not all(model.words.is_known(word) for word in old if word not in new),
            "is_uncommon": is_own or any(map(model.words.is_uncommon, new)),
        }

    def _inflections(self, draft: Draft, rewording: Rewording) -> Iterator[Rewording]:
        """Yield the same term with the ending that was heard. A glossary or an article may have only another form."""
        words, last = self._model.words, as_spoken(rewording.text)[-1]
        heard = draft.spoken(rewording.first, rewording.end)[-1]
        if words.is_uncommon(last) and rewording.text.lower().endswith(last):
            for form in dict.fromkeys(language().forms_like(last, heard, words.family(last))):
                yield Rewording(rewording.first, rewording.end, inflected(rewording.text, last, form))
