"""A text file in blocks of whole lines, whatever its encoding and line ends."""

import codecs
import io
import os
from typing import IO

from monitor.config.encoding import WINDOWS_NOTE, encoding_of, from_windows
from monitor.errors import InputError
from monitor.ingest.files.source import Say

BLOCK = 4 * 2**20
_LONGEST = 2**20


class Lines:
    def __init__(self, name: str, file: IO[bytes], say: Say) -> None:
        self.name, self._file, self._say = name, file, say
        self._size, self._told = file.seek(0, os.SEEK_END), False
        file.seek(0)
        self._encoding = encoding_of(file.read(1_024))
        self.rewind()

    def rewind(self) -> None:
        self._file.seek(0)
        decoder = codecs.getincrementaldecoder(self._encoding)("surrogateescape")
        self._decoder, self._rest = io.IncrementalNewlineDecoder(decoder, translate=True), ""

    @property
    def done(self) -> float:
        return self._file.tell() / max(self._size, 1)

    def block(self, size: int | None = None) -> str:
        """Lines of about `size` bytes in all, each with its end. Empty when there are no more."""
        while True:
            data = self._file.read(size or BLOCK)
            last = not data or self._at_end()
            whole, end, self._rest = (self._rest + self._decoded(data, last)).rpartition("\n")
            if len(self._rest) > _LONGEST:
                raise InputError(
                    f"{self.name} has a line of over {_LONGEST:,} characters. It needs a line for each row."
                )
            if last:  # A line without an end goes with this block, so that `done` is 1 only after every row.
                unended, self._rest = self._rest.rstrip("\x1a"), ""  # DOS ends a file with that character
                return whole + end + (unended and unended + "\n")
            if end:
                return whole + end

    def _at_end(self) -> bool:
        """By reading, since the file may have grown."""
        if not self._file.read(1):
            return True
        self._file.seek(-1, os.SEEK_CUR)
        return False

    def _decoded(self, data: bytes, last: bool) -> str:
        try:
            text = self._decoder.decode(data, final=last)
        except UnicodeError:
            raise InputError(f"{self.name} is damaged {self._encoding} text. Save it as UTF-8.") from None
        if "\0" in text:
            raise InputError(
                f"{self.name} is not text, since it holds a zero byte. If that is a stray one, remove it. "
                "Otherwise save the file as CSV, TSV, JSON Lines, Parquet or xlsx."
            )
        if (mended := from_windows(text)) and not self._told:
            self._say(f"{self.name} {WINDOWS_NOTE}")
            self._told = True
        return (mended or text).replace("\ufeff", "")
