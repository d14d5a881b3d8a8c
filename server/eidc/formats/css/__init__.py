"""CSS 3.0: a database as flat tables, with the files of samples and responses that they point to."""

from eidc.formats.css.archive import pack, recognises, recognises_archive
from eidc.formats.css.reader import read_archive, read_tables
from eidc.formats.css.writer import write_tables

__all__ = ["pack", "read_archive", "read_tables", "recognises", "recognises_archive", "write_tables"]
