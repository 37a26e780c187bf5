"""Recognition engines and the transcripts they make."""
