"""Readers of documents, slides and spreadsheets.

Each format's module turns a file into a `Document` of paragraphs and tables. Start with document.py, which defines that
class and the limits on a document's size.
"""
