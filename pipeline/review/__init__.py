"""Checking a transcript by ear: its short lines, their likely errors, and what a person decides."""
