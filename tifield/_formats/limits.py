"""The most that a file may hold. All are far above real use, so that a wrong or hostile file is refused quickly."""

MIB = 2**20
DATA_BYTES = 2048 * MIB
"""Of a series or a grid, unpacked."""
DOCUMENT_BYTES = 64 * MIB
"""Of a layout, a turbine, XML, or YAML with its includes, unpacked."""
JSON_BYTES = 256 * MIB
"""Of JSON, or of a workbook when it is unpacked."""
PACKING_RATIO = 200
"""Beyond DOCUMENT_BYTES, how many times its packed size a file may unpack to."""
NESTING = 50
INCLUDES = 1000
YAML_VALUES = 10_000_000
"""With aliases and includes counted each time they are used."""
WORKBOOK_CELLS = 5_000_000
LINE_BYTES = MIB
COLUMNS = 20_000
TITLE_LINES = 500
TURBINES = 100_000
KNOTS = 10_000
SECTORS = 720
SPEEDS = 1000
ARRAY_VALUES = 200_000_000
"""Of one variable of a grid or a series."""
