"""Benchmarks of search.

`read_speech` and `talks` measure finding words in the lattices, `questions` the ranking of passages, and `large_course`
the speed of queries and the size of a published site's index.
"""
