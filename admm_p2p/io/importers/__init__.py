"""Importers that add a download to a scenario."""

from .download import Reading
from .meter import import_meter
from .prices import import_prices
from .session_file import SessionColumns
from .sessions import Fleet, import_sessions
from .target import Imported

__all__ = [
    "Fleet",
    "Imported",
    "Reading",
    "SessionColumns",
    "import_meter",
    "import_prices",
    "import_sessions",
]
