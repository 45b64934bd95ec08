"""Beyond these, input is refused at once. docs/reference.md lists them for users."""

SERVERS = 100_000
STATIONS = 1_000  # in a network, and as many classes and pools
STAGES = 20_000  # the stations that each class can visit, or the stops of its route, added up
BATCH = 100_000
POPULATION = 1_000_000  # of a closed class
RULE_LENGTH, RULE_DEPTH = 1_000, 40  # of a rule's text
TIMETABLE = 1_000_000  # arrivals in one
PHASES = 1_000
WAITING_ROOM = 10_000_000
CUSTOMERS = 10**11  # in one replication
EVENTS, EVENTS_EACH = 10**9, 10**6  # in a run, and for each customer: one may be passed, not both
REPLICATIONS = 100_000
WORKERS = 256
SEED = 2**128
SWEEP_POINTS = 10_000
PERIODS = 10_000  # in one cycle of arrival rates
WEARING = 1_000_000  # servers that break down, at all stations together
CELLS = 100_000  # periods that are reported, times the stations, pools and classes at each
LARGEST, SMALLEST = 1e30, 1e-30  # of a time or a rate, so that no sum or square overflows
SCV = 1e6  # of a distribution: its variance over the square of its mean
PEAK_RATIO = 10_000  # of the highest arrival rate to the mean one
INPUT_BYTES = 64 * 2**20  # an exercise's input, or a model file
DATA_BYTES = 512 * 2**20  # a file of measurements
ROWS = 20_000_000  # in such a file, each of which takes about 110 bytes while it is fitted
SUBMISSION_BYTES, SUBMISSION_FILES = 64 * 2**20, 5_000  # of one student, unpacked
