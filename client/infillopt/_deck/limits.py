"""Limits on an upload, set well above real fields. docs/decks.md states them for users."""

MIB = 1 << 20
GIB = 1 << 30

STUDY_BYTES = MIB
UPLOAD_BYTES = 8 * GIB
UNPACKED_BYTES = 32 * GIB
PACKING_RATIO = 200  # applies only beyond PACKING_RATIO_FROM: small files of equal numbers pack better
PACKING_RATIO_FROM = GIB // 2
FILES = 20_000
INCLUDE_DEPTH = 32
INCLUDES = 50_000
LINE_CHARACTERS = 64 * MIB
KEYWORDS = 500_000
TEXT_CHARACTERS = 256 * MIB  # of all but the large arrays, which are never held in memory
RECORD_ITEMS = 1_000_000
REPORT_STEPS = 100_000
CELLS = 100_000_000


def size_in_words(count: int) -> str:
    return f"{count / GIB:.3g} GiB" if count >= GIB else f"{count / MIB:.3g} MiB"
