"""Alignment and every measure."""
