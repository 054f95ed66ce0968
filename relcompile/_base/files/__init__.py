"""Reading files as people save them, and writing files whole or not at all."""

from .atomic import AtomicFile, write_atomically
from .decoding import decode, read_bytes, read_head, read_lines, read_text, tidy
from .options import FileOptions, reading_as, stated_options, stated_sheets

__all__ = [
    "AtomicFile",
    "FileOptions",
    "decode",
    "read_bytes",
    "read_head",
    "read_lines",
    "read_text",
    "reading_as",
    "stated_options",
    "stated_sheets",
    "tidy",
    "write_atomically",
]
