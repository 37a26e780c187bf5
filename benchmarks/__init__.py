"""Measurements on real data. Run each as `python -m benchmarks.SECTION.NAME DATA`."""
