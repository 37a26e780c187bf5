"""Benchmarks of the digest: `rouge` scores summaries, and `study_aids` scores chapters and key phrases."""
