"""The one place that writes an output file."""

import importlib
import os
import stat
from contextlib import suppress
from pathlib import Path

from knapcut._core.errors import InputError
from knapcut._model.formats.source import COMPRESSION_MODULES, PathLike, to_path


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Writes bytes or UTF-8 text whole or not at all; .gz, .bz2 and .xz files are compressed."""
    target = to_path(path)
    check_writable(target)
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    data = _compress(data, target.suffix.lower())
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # a pipe or a device must not be replaced by a file
        else:
            _replace(Path(os.path.realpath(target)), data)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror or error}") from None


def check_writable(path: PathLike) -> None:
    """Raises the InputError that writing would most likely meet, so as to fail before long work."""
    target = to_path(path)
    folder = os.path.dirname(os.path.realpath(target))
    if os.path.isdir(target):
        cause = "it is a directory"
    elif os.path.exists(target) and not os.access(target, os.W_OK):
        cause = "permission denied"
    elif os.path.exists(target) and not os.path.isfile(target):
        return
    elif not os.path.isdir(folder):
        cause = f"there is no directory {folder}"
    elif not os.access(folder, os.W_OK | os.X_OK):
        cause = "permission denied"
    else:
        return
    raise InputError(f"{target}: cannot be written: {cause}")


def _compress(data: bytes, suffix: str) -> bytes:
    if suffix not in COMPRESSION_MODULES:
        return data
    # Without a time stamp, equal text gives equal files.
    options = {"mtime": 0, "compresslevel": 6} if suffix == ".gz" else {}
    return bytes(importlib.import_module(COMPRESSION_MODULES[suffix]).compress(data, **options))


def _replace(target: Path, data: bytes) -> None:
    """A rename within one directory is atomic, so readers see the old file or the new one."""
    temporary = target.with_name(f".knapcut-{os.urandom(8).hex()}.tmp")
    try:
        with temporary.open("xb") as file:
            with suppress(OSError):
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)
