"""The ways in which people lay out a glossary."""
