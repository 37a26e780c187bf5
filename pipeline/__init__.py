"""The Wikiscribe library, which does all the work. It never imports Luigi, and every name in it is private.

Start with `transcript`, which has the words that every package passes on, and `systems`, which has the recipes for
recognition. docs/contributing.md lists the packages, each of which imports only from those below it.
"""

import os

# ONNX Runtime reports its use to Microsoft, unless this is set before anything imports it.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
