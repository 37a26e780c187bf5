"""Benchmarks for languages other than English (accuracy.py) and platforms without Phonetisaurus (portable_g2p.py)."""
