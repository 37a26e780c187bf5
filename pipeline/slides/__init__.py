"""The slides in a video: finding them, reading their text, and deciding which of its words to trust.

Start with reading.py, which samples frames (frames.py), divides them into scenes (scenes.py) and reads each scene by
optical character recognition (ocr.py). trust.py filters out misread words, deck.py matches slides with the lecturer's
own file, and slide.py stores the result. The stages call all this through picture_text.py.
"""
