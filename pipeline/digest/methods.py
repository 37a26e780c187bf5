"""The names of the methods that rank key phrases and make summaries, and of the files of results.

This module imports nothing, so the command line can load it quickly.
"""

# The first ranking and the first kind of summary are the defaults.
RANKINGS = ("terms", "tfidf-len2", "tfidf-len1", "f-len2", "f-len1", "kl", "ks")
SUMMARIES = ("chapters", "centroid", "concepts", "mmr", "mcdonald", "global-mmr", "longest", "phrases", "oracle")
SUMMARY_WORDS = 400  # The default limit on a summary's length, in words.
FILES = PHRASES_FILE, CHAPTERS_FILE, SUMMARY_FILE = "phrases.tsv", "chapters.vtt", "summary.txt"
