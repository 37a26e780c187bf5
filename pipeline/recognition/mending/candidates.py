"""Proposing other words for a draft, and what the texts alone say of each."""

from collections.abc import Iterable

from pipeline.language.current import as_spoken
from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.constraints import Constraints
from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.evidence import Alternative


class CandidateFinder:
    def __init__(self, biasing: Biasing) -> None:
        self._model, self._speller, self._proposer = biasing.model, biasing.speller, biasing.proposer()

    def candidates(self, draft: Draft, searched: Iterable[Rewording] = ()) -> dict[Rewording, dict[str, float]]:
        """Those that a search found, terms that sound like the text, and their other forms, with the evidence."""
        constraints = Constraints(draft, self._speller)
        proposed = (self._speller.spelled(draft, rewording) for rewording in self._proposer.propose(draft))
        found = list(filter(constraints.allows, (*searched, *proposed)))
        forms = (self._speller.spelled(draft, form) for own in found for form in self._proposer.other_forms(draft, own))
        allowed = dict.fromkeys([*found, *filter(constraints.allows, forms)])
        return {rewording: self.text_evidence(draft, rewording) for rewording in allowed}

    def sounds(self, text: str) -> list[str]:
        return self._proposer.sounds(text)

    def alternative(self, window: float, draft: Draft, rewording: Rewording, evidence: dict[str, float]) -> Alternative:
        old, spelled = draft.text(rewording.first, rewording.end), self._speller.spelled(draft, rewording)
        return Alternative(window, spelled, old, self._term(draft, rewording), evidence)

    def _term(self, draft: Draft, rewording: Rewording) -> str:
        old = draft.spoken(rewording.first, rewording.end)
        return self._model.words.rarest(word for word in as_spoken(rewording.text) if word not in old)

    def text_evidence(self, draft: Draft, rewording: Rewording) -> dict[str, float]:
        first, end, model = rewording.first, rewording.end, self._model
        old, new = draft.spoken(first, end), as_spoken(rewording.text)
        history, following = draft.history(first), draft.spoken(end, end + 2)[:2]
        is_own = bool(self._speller.own_term(new))
        is_respaced = "".join(old) == "".join(new) and not any(map(model.words.is_uncommon, old))
        return {
            "model": model.log_prob(history, new + following) - model.log_prob(history, old + following),
            "english": model.log_frequency(new) - model.log_frequency(old),
            "topic": model.topicality(new) - model.topicality(old),
            "form": model.log_share(new) - model.log_share(old),
            "distance": self._proposer.distance(draft, rewording),
            "is_uncommon": is_own or any(map(model.words.is_uncommon, new)),
            "is_own": is_own,
            "is_respaced": is_respaced and not is_own,
        }
