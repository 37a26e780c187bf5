"""Benchmarks of the study aids: `rouge` scores summaries, and `study_aids` scores chapters and key phrases."""
