"""Station tables as people save them.

file -> bytes or sheet -> lines -> layout -> rows -> typed columns -> coordinates. Each step logs
what it recognised, and names the option that settles what it cannot.
"""

from __future__ import annotations

from .columns import Column
from .options import TableOptions
from .reading import StationTable, read_station_table

__all__ = ["Column", "StationTable", "TableOptions", "read_station_table"]
