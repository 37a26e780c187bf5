"""Article sources, similarity and crawlers."""
