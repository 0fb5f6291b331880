"""Write a simulated campaign, with tares and bad visits, as a field book: PATH STATIONS."""

from __future__ import annotations

import importlib.util
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
_STATIONS_A_DAY = 40


def main(path: str, stations: str) -> None:
    spec = importlib.util.spec_from_file_location("isogal", ROOT / "__init__.py")
    sys.modules["isogal"] = importlib.util.module_from_spec(spec)
    sys.path.append(str(ROOT / "tests" / "support"))
    from campaigns import Crew, simulate

    days = max(int(stations) // _STATIONS_A_DAY, 8)
    crew = Crew("loops", days, _STATIONS_A_DAY, 4, 8, tares=0.001, blunders=0.001, zone=2)
    simulate(crew, 0).write_book(Path(path))


main(*sys.argv[1:])
