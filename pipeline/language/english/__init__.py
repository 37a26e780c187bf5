"""English, which has its own rules, pronouncing dictionary and models.

Start with english.py, which implements `Language` by calling the other modules. normalise.py turns written text into
spoken words, and g2p.py guesses pronunciations.
"""
