"""Importers that add a download to a scenario."""

from . import meter, prices, sessions
from .download import Reading
from .for_python import for_python
from .session_file import SessionColumns
from .sessions import Fleet
from .target import Imported

import_meter = for_python(meter.import_meter, as_flag="table")
import_prices = for_python(prices.import_prices, as_flag="price")
import_sessions = for_python(sessions.import_sessions, as_flag="Fleet.table")

__all__ = [
    "Fleet",
    "Imported",
    "Reading",
    "SessionColumns",
    "import_meter",
    "import_prices",
    "import_sessions",
]
