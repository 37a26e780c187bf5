"""A lecture's terms and their pronunciations.

`user_terms` collects the terms that the user gave, and `topic_terms` those of the lecture's articles. `term_source`
records where a term came from. `lexicon` gives each word its pronunciations, from the dictionary, the user
(`overrides`), Wikipedia (`stated`) or a grapheme-to-phoneme (g2p) model. `phonetic_distance`, `sound_alikes` and
`spelled_alike` find words that resemble each other.

A pronunciation is a string of CMUdict phones with spaces between them. Start reading at `user_terms` and `lexicon`.
"""
