"""Proposing other words for a draft, and what the texts alone say of each."""

from collections.abc import Iterable

from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.evidence import Alternative
from pipeline.recognition.mending.harm import Guard
from pipeline.recognition.mending.steering import Steering
from pipeline.text.own_terms import as_spoken


class Reviewer:
    def __init__(self, steering: Steering) -> None:
        self._language, self._speller, self._proposer = steering.language, steering.speller, steering.proposer()

    def candidates(self, draft: Draft, searched: Iterable[Rewording] = ()) -> dict[Rewording, dict[str, float]]:
        """Those that a search found, terms that sound like the text, and their other forms, with the evidence."""
        guard = Guard(draft, self._speller)
        proposed = (self._speller.spelled(draft, rewording) for rewording in self._proposer.propose(draft))
        found = list(filter(guard.allows, (*searched, *proposed)))
        forms = (self._speller.spelled(draft, form) for own in found for form in self._proposer.other_forms(draft, own))
        allowed = dict.fromkeys([*found, *filter(guard.allows, forms)])
        return {rewording: self.text_evidence(draft, rewording) for rewording in allowed}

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
            "form": language.log_share(new) - language.log_share(old),
            "distance": self._proposer.distance(draft, rewording),
            "is_uncommon": is_own or any(map(language.words.is_uncommon, new)),
            "is_own": is_own,
            "is_respaced": is_respaced and not is_own,
        }
