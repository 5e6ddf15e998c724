"""How large an input may be. Each limit lies far above real use, and is checked before the slow work."""

MB = 2**20

MOST_BYTES = 64 * MB  # Of a table, a workbook or a plan.
MOST_MATRIX_BYTES = 1024 * MB
MOST_PARAMETER_BYTES = MB // 4
MOST_PARAMETER_VALUES = 20_000  # With YAML aliases written out.
MOST_NESTING = 20

MOST_UNPACKED_BYTES = 256 * MB  # Of a workbook.
MOST_COMPRESSION = 100  # Real workbooks shrink about tenfold.
MOST_CELLS = 5_000_000  # Of a sheet, or of a table that is not a matrix.
MOST_LINES, MOST_COLUMNS = 1_100_000, 50_000  # Of delimited text, empty ones included.
MOST_TITLE_ROWS = 50
MOST_ROWS = 40_000  # Of a table of orders or a joined one, before any are chosen.

MOST_VEHICLE_TYPES = 100
MOST_VEHICLES = 100_000  # Of one type.
MOST_STOPS = 200_000  # Of a plan.
