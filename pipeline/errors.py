"""Failures that a user can act on. Each message names the file, the cause and the remedy."""


class WikiscribeError(Exception):
    """The base of all errors that are shown to the user without a traceback."""


class InputError(WikiscribeError):
    """A file or setting that the user supplied cannot be used."""


class SourceError(WikiscribeError):
    """A dump, an archive or a server could not be read."""


class SourceDown(SourceError):
    """A server cannot be reached or is too busy, so the same request may succeed later."""


class ToolError(WikiscribeError):
    """A bundled program failed."""
