"""Temporary files, for what would otherwise fill the memory or be decoded again and again."""

import errno
import io
import tempfile
import threading
import weakref
from typing import Any


class _Shared:
    def __init__(self) -> None:
        self.file, self.lock = tempfile.TemporaryFile(buffering=0), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, self.file.close)


class Scratch(io.RawIOBase):
    """A file without a name, which is gone with its last user, even after a kill."""

    name = "a temporary file"

    def __init__(self, same_as: "Scratch | None" = None) -> None:
        """With `same_as`, that file's bytes, read from a position of its own."""
        self._shared: _Shared = same_as._shared if same_as else _Shared()
        self._position = 0

    def readable(self) -> bool:
        return True

    writable = seekable = readable

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            with self._shared.lock:
                offset += self._shared.file.seek(0, io.SEEK_END)
        self._position = offset + (self._position if whence == io.SEEK_CUR else 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        view, file, done = memoryview(buffer).cast("B"), self._shared.file, 0
        with self._shared.lock:
            file.seek(self._position)
            while done < len(view) and (count := file.readinto(view[done:])):
                done += count
        self._position += done
        return done

    def write(self, data: Any) -> int:
        view, file, done = memoryview(data).cast("B"), self._shared.file, 0
        try:
            with self._shared.lock:
                file.seek(self._position)
                while done < len(view):
                    done += file.write(view[done:])
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise
            folder = tempfile.gettempdir()
            raise NoRoom(f"the temporary folder {folder} is full; set TMPDIR to another") from None
        self._position += done
        return done


class NoRoom(OSError):
    """The temporary folder is full, which is no fault of the file or of its output's disk."""
