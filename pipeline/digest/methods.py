"""The names of the methods and of the files, apart from their slow imports. The first of each method is the default."""

RANKINGS = ("terms", "tfidf-len2", "tfidf-len1", "f-len2", "f-len1", "kl", "ks")
SUMMARIES = ("chapters", "centroid", "concepts", "mmr", "mcdonald", "global-mmr", "longest", "phrases", "oracle")
SUMMARY_WORDS = 400
FILES = PHRASES_FILE, CHAPTERS_FILE, SUMMARY_FILE = "phrases.tsv", "chapters.vtt", "summary.txt"
