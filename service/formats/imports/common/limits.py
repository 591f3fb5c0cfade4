"""The size limits of an import. docs/imports.md states them."""

FILES = 32
FILE_BYTES = 64 * 2**20  # all files together
UNPACKED_BYTES = 256 * 2**20
COMPRESSION = 100  # unpacked size over packed size, for a part larger than LARGE_PART_BYTES
LARGE_PART_BYTES = 8 * 2**20
ARCHIVE_PARTS = 2_000

NESTING = 32  # of blocks, load groups and the overlay
DRAWN_ITEMS = 500_000  # once blocks and arrays are expanded
CLOSE_PAIRS = 10_000_000  # of lines and points whose bounding boxes meet

MODEL_LINES = 2_000_000  # of another program's text file
MODEL_LINE_LENGTH = 100_000
MODEL_PARTS = 250_000  # joints, members and panels of a building
MODEL_LOADS = 1_000_000
MODEL_FORCES = 3_000_000  # load cases times joints, members or panels, whichever are most
MEMBERS_AT_A_JOINT = 200
GRID_LINES = 2_000
COMBINATIONS = 10_000
ALTERNATIVES = 1_000  # the sums that one combination with envelopes in it stands for
FRAMES_LISTED = 200

ROWS = 1_048_576  # of a sheet or a CSV file
COLUMNS = 16_384
CELLS = 10_000_000  # filled ones, in one file
SELECTORS = 5_000
SELECTED = 1_000_000  # entries that the selectors expand to

ERRORS = 100  # faults in tables that one refusal lists
