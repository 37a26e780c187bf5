"""Searching what was said, through word and phone lattices."""
