"""Benchmarks of the work that a person does on a transcript.

`editing` measures the speed of the caption editor, and `added_words` how well it times typed words. `checking`,
`teaching` and `rules` measure how many errors a given effort removes. `quality` measures how well a lecture's error
rate is estimated.
"""
