"""Remake g2p-alignment.txt.xz from the decoder's dictionary. Takes about three minutes."""

from pathlib import Path

from pipeline.lexicon.dictionary import stock_dictionary
from pipeline.lexicon.g2p import align

if __name__ == "__main__":
    align(stock_dictionary(), Path(__file__).with_name("g2p-alignment.txt.xz"))
