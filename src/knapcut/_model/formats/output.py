"""The one place that writes an output file."""

import importlib
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, BinaryIO

from knapcut._core.errors import InputError
from knapcut._model.formats.source import COMPRESSION_MODULES, PathLike, to_path


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Writes bytes or UTF-8 text whole or not at all; .gz, .bz2 and .xz files are compressed."""
    with writing_whole(path) as stream:
        stream.write(
            content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
        )


@contextmanager
def writing_whole(path: PathLike) -> Iterator[BinaryIO]:
    """The same as a stream. After an exception, the file is as it was."""
    target = to_path(path)
    check_writable(target)
    try:
        is_special = target.exists() and not target.is_file()  # a pipe or a device must stay one
        with (
            target.open("wb") if is_special else _replacing(Path(os.path.realpath(target))) as file,
            _compressing(file, target.suffix.lower()) as stream,
        ):
            yield stream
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


def _compressing(file: BinaryIO, suffix: str) -> Any:
    if suffix not in COMPRESSION_MODULES:
        return nullcontext(file)
    module = importlib.import_module(COMPRESSION_MODULES[suffix])
    if suffix == ".gz":  # without a name and a time stamp, equal text gives equal files
        return module.GzipFile("", "wb", 6, file, mtime=0)
    return module.open(file, "wb")


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    """A rename within one directory is atomic, so readers see the old file or the new one."""
    temporary = target.with_name(f".knapcut-{os.urandom(8).hex()}.tmp")
    try:
        with temporary.open("xb") as file:
            with suppress(OSError):
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)
