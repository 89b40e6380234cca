"""Model files."""

from knapcut._formats.reading import FORMATS, detect_format, read

__all__ = ["FORMATS", "detect_format", "read"]
