"""Benchmarks of the work that a person does on a transcript.

`editing` measures the editor's speed, and `added_words` the timing of typed words. `checking`, `teaching` and `rules`
measure how many errors a given effort removes, and `quality` the estimate of a lecture's error rate.
"""
