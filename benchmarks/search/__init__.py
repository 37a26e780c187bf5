"""Search in the audio."""
