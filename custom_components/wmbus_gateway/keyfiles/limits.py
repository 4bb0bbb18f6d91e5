"""How much a key file may hold. Past any of these it is refused."""

MEGABYTE = 1024 * 1024

MAX_FILE_SIZE = 16 * MEGABYTE
MAX_UNPACKED_SIZE = 48 * MEGABYTE
MAX_ROWS = 20_000
MAX_COLUMNS = 200
MAX_LINE_LENGTH = 10_000
MAX_DEPTH = 32
MAX_ARCHIVE_DEPTH = 3
# XML tags, YAML and JSON values (an alias counts as all that it stands for), words of a text.
MAX_ITEMS = 2_000_000
MAX_NAME_LENGTH = 100
# No id or key is longer, however it is spaced and decorated.
MAX_VALUE_LENGTH = 300
# A key without an id is tried on every locked meter in range, up to this many tries a file.
MAX_TRIES = 20_000
