"""Other tools' files: one module to a format, over one reader of tables and one of documents."""

from tifield._formats.layouts.boundary import area_of
from tifield._formats.loggers.exclusions import periods_of
from tifield._formats.terrain_files import plain_height_unit, read_terrain

__all__ = ["area_of", "periods_of", "plain_height_unit", "read_terrain"]
