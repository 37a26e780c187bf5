"""The Wikiscribe library, which does all the work. It never imports Luigi, and none of it is a public interface.

Start with `transcript`, which defines the timed words that the packages pass to each other, and `systems`, which has
the recipes for recognition. docs/contributing.md lists the packages in layers. Each imports only from those below it.
"""

import os

# ONNX Runtime sends telemetry to Microsoft, unless this variable is set before ONNX Runtime is imported.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
