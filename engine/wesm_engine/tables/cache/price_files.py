"""Which files are cached, and under what key.

Only a text that has the very form of the operator's price downloads is taken to be public. Its name plays no part, and
is not stored. Prices that `wesm price` or `wesm dispatch` wrote, that a spreadsheet saved, or that have a further
column do not have that form.
"""

import hashlib
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa

from wesm_engine.tables.cache import entries
from wesm_engine.tables.cache.folder import CacheFolder
from wesm_engine.tables.delimited import BLOCK, Parsed, parsed_text, tidy_plan
from wesm_engine.tables.origins import Origin
from wesm_engine.tables.sheets import Parsing, Sheet

_FIRST_LINE = b"TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,PRICING_FLAG,LMP,SCHED_MW,LMP_SMP,LMP_LOSS,LMP_CONGESTION,\r\n"
_LAST_LINE = b",\r\nEOF\r\n"  # with the end of the row above it


def is_operators_prices(text: bytes) -> bool:
    has_its_frame = text.startswith(_FIRST_LINE) and text.endswith(_LAST_LINE)
    return has_its_frame and len(text) <= BLOCK and text.isascii() and b'"' not in text


class PriceCache:
    """For one reading of a case. `digests` has the SHA-256 of the zips on disk that were hashed on the way."""

    def __init__(self, root: Path) -> None:
        self.folder = CacheFolder(root)
        self.digests: dict[Path, str] = {}
        self.had_the_last = False  # text that it was asked for

    def parsed(self, content_id: str, read: Callable[[], bytes], origin: Origin, parsing: Parsing) -> Sequence[Parsed]:
        """What a text holds. `content_id` is a digest of bytes that determine it. `read` is called only on a miss."""
        plan = tidy_plan(_FIRST_LINE, origin, parsing)
        if plan is None:
            self.had_the_last = False
            return parsed_text(read(), origin, parsing)
        # Options, case.toml and drafts bear on the parsing only through the plan.
        key = hashlib.sha256(repr((reader_version(), content_id, plan.kinds, plan.needed)).encode()).hexdigest()
        if (content := self.folder.read(key)) and (columns := entries.decoded(key, content)):
            self.had_the_last = True
            return [plan.sheet_of(columns)]
        self.had_the_last = False
        text = read()
        found = parsed_text(text, origin, parsing)
        match found:
            case [Sheet(columns=columns)] if is_operators_prices(text):
                columns = entries.with_figures_packed(columns)
                self.folder.write(key, entries.encoded(key, columns))
                return [plan.sheet_of(columns)]
        return found


@cache
def reader_version() -> str:
    """A digest of the reader's code and of its libraries' versions, so that it changes whenever one of them does."""
    digest = hashlib.sha256(f"{pa.__version__} {np.__version__}".encode())
    reader = Path(__file__).parent.parent
    for path in sorted(reader.rglob(f"*{Path(__file__).suffix}")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
