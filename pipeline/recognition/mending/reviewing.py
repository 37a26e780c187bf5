"""Proposing other words for a draft, and what the texts alone say of each."""

from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.evidence import Alternative
from pipeline.recognition.mending.steering import Steering
from pipeline.text.own_terms import as_spoken


class Reviewer:
    def __init__(self, steering: Steering) -> None:
        self._language, self._speller, self._proposer = steering.language, steering.speller, steering.proposer()

    def proposals(self, draft: Draft) -> list[Rewording]:
        return [self._speller.spelled(draft, rewording) for rewording in self._proposer.propose(draft)]

    def sounds(self, text: str) -> list[str]:
        return self._proposer.sounds(text)

    def alternative(self, window: float, draft: Draft, rewording: Rewording, evidence: dict[str, float]) -> Alternative:
        old, spelled = draft.text(rewording.first, rewording.end), self._speller.spelled(draft, rewording)
        return Alternative(window, spelled, old, self._term(draft, rewording), evidence)

    def _term(self, draft: Draft, rewording: Rewording) -> str:
        old = draft.spoken(rewording.first, rewording.end)
        return self._language.words.rarest(word for word in as_spoken(rewording.text) if word not in old)

    def text_evidence(self, draft: Draft, rewording: Rewording) -> dict[str, float]:
        first, end, language = rewording.first, rewording.end, self._language
        old, new = draft.spoken(first, end), as_spoken(rewording.text)
        history, following = draft.history(first), draft.spoken(end, end + 2)[:2]
        is_own = bool(self._speller.own_term(new))
        is_respaced = "".join(old) == "".join(new) and not any(map(language.words.is_uncommon, old))
        return {
            "model": language.log_prob(history, new + following) - language.log_prob(history, old + following),
            "english": language.log_frequency(new) - language.log_frequency(old),
            "topic": language.topicality(new) - language.topicality(old),
            "distance": self._proposer.distance(draft, rewording),
            "confidence": min(unit.confidence for unit in draft.units[first:end]),
            "added_words": len(new) - len(old),
            "is_uncommon": is_own or any(map(language.words.is_uncommon, new)),
            "is_own": is_own,
            "is_respaced": is_respaced and not is_own,
        }
