"""The names of the methods, apart from their slow imports. The first of each kind is the default."""

RANKINGS = ("terms", "tfidf-len2", "tfidf-len1", "f-len2", "f-len1", "kl", "ks")
SUMMARIES = ("chapters", "centroid", "concepts", "mmr", "mcdonald", "global-mmr", "longest", "phrases", "oracle")
SUMMARY_WORDS = 400
