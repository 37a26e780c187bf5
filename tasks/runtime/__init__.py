"""Luigi's own machinery: importing it, its configuration, workers, the display and the exit status."""
