"""The stages of a run: a module for each group, named for what it makes."""
