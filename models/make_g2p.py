"""Remake both g2p files from the pocketsphinx dictionary. This needs Phonetisaurus, and takes about three minutes."""

import lzma
import tempfile
from pathlib import Path

from pipeline.language.english import g2p
from pipeline.language.english.stock import stock_dictionary
from pipeline.storage.files import shipped_path

if __name__ == "__main__":
    g2p.align(stock_dictionary(), shipped_path(g2p.ALIGNMENT))
    with tempfile.TemporaryDirectory() as folder:
        g2p.train(shipped_path(g2p.ALIGNMENT), model := Path(folder) / "model", g2p.PORTABLE_ORDER)
        shipped_path(g2p.PORTABLE_MODEL).write_bytes(lzma.compress(model.read_bytes(), preset=9 | lzma.PRESET_EXTREME))
