"""Benchmarks of speech detection and diarization. Start at `diarization`, for which `acoustics` simulates sounds."""
