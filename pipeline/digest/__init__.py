"""Key phrases and summaries."""
