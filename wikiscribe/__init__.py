"""Wikiscribe."""
