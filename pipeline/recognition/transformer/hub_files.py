"""Downloading a model's files from Hugging Face, one at a time, into its own cache."""

import logging
import sys
from pathlib import Path
from typing import Any

from pipeline.progress import Progress, log
from pipeline.recognition.transformer.checkpoint import shard_names, weights_name

_PATIENCE = 10  # Seconds, for the list of a model's files.


class UnavailableError(Exception):
    """The hub did not deliver. The message says why."""


def held_folder(repository: str) -> Path | None:
    """Return the folder of an earlier download, if it has weights."""
    from huggingface_hub import try_to_load_from_cache

    try:
        config = try_to_load_from_cache(repository, "config.json")
    except ValueError:  # A name that the hub does not allow, as downloading will say.
        return None
    if not isinstance(config, str):
        return None
    names = {path.name for path in Path(config).parent.iterdir()}
    return Path(config).parent if "model.bin" in names or weights_name(names) else None


def file_names(repository: str) -> set[str]:
    from huggingface_hub import model_info

    return {file.rfilename for file in _asked(model_info, repository, timeout=_PATIENCE).siblings or ()}


def download_weights(repository: str, name: str) -> Path:
    """Download a file of weights, and the shards that it lists if it is an index."""
    path = download_file(repository, name)
    for shard in shard_names(path) if path.suffix == ".json" else ():
        download_file(repository, shard)
    return path


def download_file(repository: str, name: str) -> Path:
    from huggingface_hub import hf_hub_download
    from tqdm import tqdm

    class Bar(tqdm):
        """A bar for the weights in a terminal, and lines in a log."""

        def __init__(self, *_: Any, total: int | None = None, initial: int = 0, **__: Any) -> None:
            self._drawn = sys.stderr.isatty() and log.isEnabledFor(logging.INFO) and not name.endswith(".json")
            self._lines, self._bytes = Progress(f"{name}, MB", total and total // 10**6), initial
            super().__init__(None, name, total, initial=initial, unit="B", unit_scale=True, disable=not self._drawn)

        def update(self, n: int = 1) -> None:
            super().update(n)
            self._bytes += n
            if not self._drawn:
                self._lines.update(int(self._bytes) // 10**6)

    Bar.monitor_interval = 0  # No thread of its own, since workers are forked later.
    return Path(_asked(hf_hub_download, repository, name, tqdm_class=Bar))


def _asked(request: Any, *arguments: str, **options: Any) -> Any:
    try:
        return request(*arguments, **options)
    except Exception as error:  # The hub's client raises all sorts.
        status = getattr(getattr(error, "response", None), "status_code", None)
        if status in (401, 403, 404):
            raise UnavailableError(f"the hub has no such model, or it needs an HF_TOKEN, status {status}") from error
        raise UnavailableError(" ".join(str(error).split())[:150] or type(error).__name__) from error
