"""The Whisper engine, and the correction of its rare words."""
