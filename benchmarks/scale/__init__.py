"""Large dumps, large courses and long recordings."""
