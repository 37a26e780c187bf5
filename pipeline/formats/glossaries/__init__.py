"""Parsers for the ways in which people lay out a glossary.

Start with entries.py, which finds the terms in one line or cell. lists.py applies it to lists, and columns.py to
tables. The entry point is `pipeline.formats.glossary`.
"""
