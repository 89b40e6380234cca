"""Model files."""

from knapcut._model.formats.reading import FORMATS, detect_format, read

__all__ = ["FORMATS", "detect_format", "read"]
