"""Sizes beyond which a file is refused. Each is well above real use."""

FILE_BYTES = 20 * 10**9  # also after decompression
LINE_BYTES = 10**6
TRANSPOSED_LINE_BYTES = 10**8
COLUMNS = 5000
PREVIEW_LINES = 1000  # the readings must begin within these lines
UNREADABLE_CELLS = 10**6
WORKBOOK_BYTES = 2 * 10**9  # unpacked
WORKBOOK_CELLS = 50 * 10**6

# Real logs compress by a factor of 3 to 30. A far higher factor is refused early, without unpacking the rest.
PACKING_RATIO = 200
PACKING_GRACE_BYTES = 32 * 10**6


def overpacked(packed: int, unpacked: int) -> bool:
    return unpacked > max(PACKING_GRACE_BYTES, PACKING_RATIO * packed)
