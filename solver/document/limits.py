"""The limits on a job's size. They apply to new jobs only, and not to one saved with its result."""

NODES = 250_000
MEMBERS = 250_000
SECTIONS = 250_000
LOADS = 2_000_000  # a load on a group, and self weight, count once for each member
CASES = 1_000
COMBINATIONS = 10_000
CASES_TIMES_MEMBERS = 3_000_000
RESPONSES_TIMES_MEMBERS = 30_000_000  # cases and combinations together

# A 3D model.
SPACE_NODES = 100_000
SPACE_MEMBERS = 100_000
PANELS = 50_000
PANEL_CORNERS = 1_000
DIAPHRAGMS = 2_000
GRIDS = 5_000
# This limits members × load sets. Each case, each mode of each spectrum and, in a job that is not linear,
# each combination is one load set.
SOLVED_TIMES_MEMBERS = 1_500_000

ITERATIONS = 1_000_000
MODES = 100
REDUNDANTS = 10_000
INFLUENCE_LINES = 100
INFLUENCE_STATIONS = 1_001  # on one member
INFLUENCE_ORDINATES = 1_000_000  # on all lines together
BASE_SHEARS = 1_000
NOTIONAL_LOADS = 1_000
SPECTRA = 100
SPECTRUM_POINTS = 10_000
MOVING_LOADS = 100
AXLES = 200  # in one train
PATH_MEMBERS = 2_000  # under one train
RULES = 100  # in `combination_rules`
ENVELOPES = 100
SERVICE_LIMITS = 1_000  # on deflection and drift
BUILDING_LOADS = 500_000  # on girders, or on the spans of `beam`
BUILDING_FLOORS_COVERED = 200_000  # by all entries of the shorthand together
BUILDING_PLACES = 1_000_000  # members, girders and nodes that the entries of a 3D building apply to
BUILDING_ENTRIES = 2_000  # in any one list of a shorthand, and its bays, storeys or spans

NAME_LENGTH = 200
TITLE_LENGTH = 1_000
METADATA_KEYS = 50
IMPORT_WARNINGS = 1_000
WARNING_LENGTH = 10_000
QUANTITY_LENGTH = 100
FAULTS = 100  # the most that one error lists

# Wide enough for any set of units, and narrow enough that w·L⁴/EI stays within floating point.
LARGEST = 1e30
SMALLEST = 1e-30
LONGEST = 1e12
SHORTEST = 1e-12


def passed(count: int, what: str, limit: int) -> str:
    """Return the message for a count that is over its limit."""
    return f"{count:,} {what} are more than the limit of {limit:,}."
