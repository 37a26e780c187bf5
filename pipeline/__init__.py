"""The Wikiscribe library. It never imports Luigi, and every name in it is private."""

import os

# ONNX Runtime reports its use to Microsoft, unless this is set before anything imports it.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
