"""English, which has rules, a dictionary and models of its own."""
