"""From wikitext to the sentences that a speaker would say."""
