"""Time zones by the key that a horizon holds."""

from __future__ import annotations

import io
import re
import struct
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo


class _FixedOffset(ZoneInfo):
    def __reduce__(self) -> tuple[Any, ...]:
        return zone_info, (self.key,)


@cache
def zone_info(key: str) -> ZoneInfo:
    """A zone of the IANA database, or an offset that it lacks, keyed as pandas and Arrow do: `+05:30`."""
    if not (fixed := re.fullmatch(r"([+-])(\d\d):(\d\d)", key)):
        return ZoneInfo(key)
    offset_s = int(f"{fixed[1]}1") * (int(fixed[2]) * 3600 + int(fixed[3]) * 60)
    name = key.encode() + b"\0"
    # A zone file (RFC 8536) with one kind of local time and no transitions.
    data = struct.pack(">4s16x6llBB", b"TZif", 0, 0, 0, 0, 1, len(name), offset_s, 0, 0) + name
    return _FixedOffset.from_file(io.BytesIO(data), key)
