"""The names of the methods, apart from their slow imports."""

RANKINGS = ("tfidf-len2", "tfidf-len1", "f-len2", "f-len1", "kl", "ks")
SUMMARIES = ("centroid", "concepts", "mmr", "mcdonald", "global-mmr", "longest", "phrases", "oracle")
SUMMARY_WORDS = 400
