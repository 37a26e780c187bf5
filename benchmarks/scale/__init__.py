"""Benchmarks of what large inputs cost: a dump, a million articles, the API, a long recording and a large course.

Each module stands alone.
"""
