"""Speech detection and diarization."""
