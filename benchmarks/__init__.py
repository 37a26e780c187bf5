"""Measurements on real data, from which the figures in docs/results.md come.

Run each as `python -m benchmarks.SECTION.NAME DATA`, and it prints Markdown tables. Start reading at `common`, whose
`Bench` builds the product's own stages, and at `recordings`, which says which recordings are held out.
"""
