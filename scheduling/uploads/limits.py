"""How much one file may hold."""

from scheduling.uploads.problems import UploadError

MB = 1024 * 1024
MAX_BYTES = 60 * MB  # leaves room for the rest of a request of 64 MB
MAX_UNPACKED_BYTES = 250 * MB
MAX_MEMBERS = 2_000
MAX_TASKS = 200_000
MAX_FEATURES = 250_000  # rows or features, also those that give no task
MAX_COLUMNS = 1_000
MAX_CELLS = 10_000_000
MAX_NODES = 4_000_000  # XML elements, or JSON lists and objects: each costs memory
MAX_CORNERS = 3_000_000
MAX_DEPTH = 32

# What one task may hold.
MAX_PROPERTIES_BYTES = 16_384
RANGES = {
    "service_s": (0, 86_400),
    "priority": (0, 1_000_000_000),
    "altitude_m": (-1_000, 10_000),
    "load_kg": (0, 10_000),
}
PHOTO_SPACING_M = (0.5, 1_000)
MAX_LANE_PHOTOS = 2_000


def check_count(count: float, limit: int, things: str) -> None:
    if count > limit:
        raise UploadError(f"There are more than {limit:,} {things}, the limit. Split the file.")


def check_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise UploadError(f"{what} is larger than the limit of {limit // MB} MB.")
