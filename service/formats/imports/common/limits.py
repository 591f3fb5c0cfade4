"""The size limits of an import. docs/imports.md states them."""

FILES = 32
FILE_BYTES = 64 * 2**20  # all files together
UNPACKED_BYTES = 256 * 2**20
COMPRESSION = 100  # unpacked size over packed size, for a part larger than LARGE_PART_BYTES
LARGE_PART_BYTES = 8 * 2**20
ARCHIVE_PARTS = 2_000

NESTING = 32  # levels of DXF blocks, load groups, combinations, or JSON objects that are merged
DRAWN_ITEMS = 500_000  # entities in a drawing, once its blocks and arrays are expanded
CLOSE_PAIRS = 10_000_000  # pairs of lines or points whose bounding boxes meet

MODEL_LINES = 2_000_000  # lines of text in another program's model file
MODEL_LINE_LENGTH = 100_000
MODEL_PARTS = 250_000  # joints, members and panels of a building
MODEL_LOADS = 1_000_000
MODEL_FORCES = 3_000_000  # load cases times joints, members or panels, whichever are most
MEMBERS_AT_A_JOINT = 200
GRID_LINES = 2_000
COMBINATIONS = 10_000
ALTERNATIVES = 1_000  # plain combinations that one combination of envelopes expands to
FRAMES_LISTED = 200

ROWS = 1_048_576  # rows in one sheet or CSV file
COLUMNS = 16_384
CELLS = 10_000_000  # cells in one file
SELECTORS = 5_000  # objects such as {"y": 22} that pick nodes or members by position or group
SELECTED = 1_000_000  # entries that the selectors expand to

ERRORS = 100  # faults in tables that one refusal lists
