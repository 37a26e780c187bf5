"""All that differs between languages. `language.py` has the interface, and `current.py` the way to it."""
