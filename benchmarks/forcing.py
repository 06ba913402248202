"""Reading forcing: the bundled weekly file, and thirty years of 15-minute readings in three layouts."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.timing import Figure, best_seconds
from sjrpm.forcing.weekly import bundled_path, read_weekly

ROWS = 1_051_968

# The command, then its peak memory in MB, which Windows does not report this way.
_READ = """
import sys
from contextlib import suppress
from sjrpm.cli.app import main
try:
    main(["forcing", "read", sys.argv[1], "-o", sys.argv[2]])
finally:
    with suppress(OSError), open("/proc/self/status", encoding="utf-8") as status:
        print(next(int(line.split()[1]) / 1000 for line in status if line.startswith("VmHWM")))
"""

Readings = Iterator[tuple[str, float]]


def _readings(rows: int) -> Readings:
    moments = np.datetime64("1995-01-01T00:00") + np.arange(rows) * np.timedelta64(15, "m")
    values = np.random.default_rng(1).uniform(1, 28, rows).round(3)
    return zip(np.datetime_as_string(moments).tolist(), values.tolist(), strict=True)


def _rdb(readings: Readings) -> Iterator[str]:
    yield "agency_cd\tsite_no\tdatetime\ttz_cd\t1_00060\t1_00060_cd\t2_00010\t2_00010_cd\n"
    yield "5s\t15s\t20d\t6s\t14n\t10s\t14n\t10s\n"
    for at, value in readings:
        yield f"USGS\t09379500\t{at[:10]} {at[11:]}\tMST\t{value * 200:.0f}\tA\t{value:.1f}\tA\n"


def _hobo(readings: Readings) -> Iterator[str]:
    yield '"Plot Title: Bluff"\n"#","Date Time, GMT-07:00","Temp, °C"\n'
    for number, (at, value) in enumerate(readings, 1):
        hour = int(at[11:13])
        clock = f"{hour % 12 or 12:02}:{at[14:]}:00 {'PM' if hour > 11 else 'AM'}"
        yield f"{number},{at[5:7]}/{at[8:10]}/{at[2:4]} {clock},{value}\n"


def _json(readings: Readings) -> Iterator[str]:
    yield '{"value":{"timeSeries":[{"sourceInfo":{"siteCode":[{"value":"09379500"}]},"variable":'
    yield '{"variableCode":[{"value":"00010"}],"unit":{"unitCode":"deg C"}},"values":[{"value":['
    for number, (at, value) in enumerate(readings):
        yield "," if number else ""
        yield f'{{"value":"{value}","qualifiers":["A"],"dateTime":"{at}:00.000-07:00"}}'
    yield "]}]}]}}"


def _read(layout: Callable[[Readings], Iterator[str]], rows: int) -> tuple[float, float | None]:
    """The seconds that the whole command takes, and its peak memory where the system tells it."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "readings.txt")
        with source.open("w", encoding="utf-8") as file:
            file.writelines(layout(_readings(rows)))
        start = time.perf_counter()
        command = [sys.executable, "-c", _READ, str(source), str(Path(folder, "daily.csv"))]
        printed = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
        return time.perf_counter() - start, float(printed) if printed else None


def measure() -> Iterator[Figure]:
    bundled = best_seconds(lambda: read_weekly(bundled_path()))
    yield Figure("Read the bundled forcing", 1000 * bundled, "ms", at_most=40)
    for name, layout in {"USGS RDB": _rdb, "HOBO": _hobo, "USGS JSON": _json}.items():
        seconds, megabytes = _read(layout, ROWS)
        yield Figure(f"Read a million readings, {name}", seconds, "s", at_most=10)
        if megabytes:
            yield Figure(f"Memory for a million readings, {name}", megabytes, "MB", at_most=1000)
    idle, quarter, whole = (_read(_rdb, rows)[0] for rows in (2000, ROWS // 4, ROWS))
    yield Figure("Time for four times the readings", (whole - idle) / (quarter - idle), "times", at_most=6)
