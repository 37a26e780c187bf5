"""Media to samples, and samples to pieces of speech."""
