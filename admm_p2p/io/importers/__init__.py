"""Importers that add a download to a scenario."""

from . import meter, prices, sessions, weather
from .for_python import for_python
from .reading import Reading
from .session_file import SessionColumns
from .sessions import SessionCars
from .target import Imported

import_meter = for_python(meter.import_meter, as_flag="table")
import_prices = for_python(prices.import_prices, as_flag="price")
import_sessions = for_python(sessions.import_sessions, as_flag="SessionCars.table")
import_weather = for_python(weather.import_weather, as_flag="")

Fleet = SessionCars  # its released name

__all__ = [
    "Fleet",
    "Imported",
    "Reading",
    "SessionCars",
    "SessionColumns",
    "import_meter",
    "import_prices",
    "import_sessions",
    "import_weather",
]
