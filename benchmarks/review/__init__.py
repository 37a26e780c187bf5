"""Checking lines, teaching terms and learning rules."""
