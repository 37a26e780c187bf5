"""Turning the proposers' rewordings of a window into alternatives, with the evidence that needs no audio."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from pipeline.language.current import as_spoken, language
from pipeline.language.inflection import inflected
from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.draft import Rewording, WindowDraft
from pipeline.recognition.mending.evidence import Alternative, Evidence
from pipeline.recognition.mending.rules import FirstTextKind, RuleChecker


class CandidateFinder:
    """Finds the alternatives for the windows of one lecture."""

    def __init__(self, biasing: Biasing, first_text_kind: FirstTextKind) -> None:
        self._biasing = biasing
        self._first_text_kind = first_text_kind
        self._model = biasing.model
        self._speller = biasing.speller

    def proposed(self, window: WindowDraft, from_search: Iterable[Rewording] = ()) -> list[Alternative]:
        """Return a window's alternatives: those of the text-only proposers, and any from the recogniser's search."""
        from_proposers = (rewording for proposer in self._biasing.proposers for rewording in proposer.propose(window))
        return self.alternatives(window, [*from_search, *from_proposers])

    def alternatives(self, window: WindowDraft, rewordings: Iterable[Rewording]) -> list[Alternative]:
        """Give each rewording its best spelling, add its inflections, and apply the word rules.

        A vetoed alternative is returned only if it is a user term, since decisions.tsv must say why that was refused.
        """
        checker = RuleChecker(window, self._speller, self._first_text_kind)
        by_rewording: dict[Rewording, Alternative] = {}

        def add(rewording: Rewording) -> None:
            spelled = self._speller.spelled(window, rewording)
            if spelled not in by_rewording and as_spoken(spelled.text):
                by_rewording[spelled] = self._alternative(window, spelled, checker)

        for rewording in dict.fromkeys(rewordings):
            add(rewording)
        allowed = [alternative.rewording for alternative in by_rewording.values() if not alternative.veto]
        for rewording in allowed:
            for inflection in self._inflections(window, rewording):
                add(inflection)
        return [
            alternative
            for alternative in by_rewording.values()
            if not alternative.veto or alternative.evidence["is_user_term"]
        ]

    def _alternative(self, window: WindowDraft, rewording: Rewording, checker: RuleChecker) -> Alternative:
        """Build one alternative. To save time, `_text_evidence` is not computed for a vetoed one."""
        old, new = window.spoken(rewording.first, rewording.end), as_spoken(rewording.text)
        term = self._model.words.rarest(word for word in new if word not in old)
        is_user_term = bool(self._speller.user_term(new))
        distance = self._biasing.sounds.distance(window, rewording)
        evidence = {"is_user_term": is_user_term, "distance": distance}
        alternative = Alternative(window.id, rewording, window.text(rewording.first, rewording.end), term, evidence)
        if veto := checker.veto(rewording, distance):
            return replace(alternative, veto=veto)
        return replace(alternative, evidence=evidence | self._text_evidence(window, rewording, term, is_user_term))

    def _text_evidence(self, window: WindowDraft, rewording: Rewording, term: str, is_user_term: bool) -> Evidence:
        """Return the scores that come from the lecture's model and articles. `evidence.SCORE_NAMES` explains them."""
        first, end, model = rewording.first, rewording.end, self._model
        old, new = window.spoken(first, end), as_spoken(rewording.text)
        history, following = window.history(first), window.spoken(end, end + 2)[:2]
        return {
            "ngram": model.log_prob(history, new + following) - model.log_prob(history, old + following),
            "frequency": model.log_frequency(new) - model.log_frequency(old),
            "topic": model.topicality(new) - model.topicality(old),
            "form": model.log_form_share(new) - model.log_form_share(old),
            "passage": self._biasing.passages.best_match(window, model.words.family(term)) if term else 0,
            "old_is_unknown": not all(model.words.is_known(word) for word in old if word not in new),
            "is_uncommon": is_user_term or any(map(model.words.is_uncommon, new)),
        }

    def _inflections(self, window: WindowDraft, rewording: Rewording) -> Iterator[Rewording]:
        """Yield variants of a rewording whose last word is inflected like the last word that it replaces.

        A glossary or an article may have the term only in an inflection that differs from the spoken one.
        """
        words = self._model.words
        last_new = as_spoken(rewording.text)[-1]
        last_old = window.spoken(rewording.first, rewording.end)[-1]
        if words.is_uncommon(last_new) and rewording.text.lower().endswith(last_new):
            for form in dict.fromkeys(language().forms_like(last_new, last_old, words.family(last_new))):
                yield Rewording(rewording.first, rewording.end, inflected(rewording.text, last_new, form))
