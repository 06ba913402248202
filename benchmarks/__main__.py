"""Print every benchmark, or those named: python -m benchmarks [--busy] [engine command ...]

With --busy, times are the processor's and not the clock's, for a machine that has other work.
"""

import os
import platform
import sys
from importlib import import_module

from benchmarks import timing
from benchmarks.timing import Figure

TOPICS = (
    "release",
    "engine",
    "command",
    "studies",
    "calibration",
    "learning",
    "long_fits",
    "update",
    "peer",
    "bioenergetics",
    "forcing",
    "surveys",
    "report",
    "explorer",
    "answers",
)


def _verdict(figure: Figure) -> str:
    if figure.at_least is not None:
        return f"at least {figure.at_least:g}: {'met' if figure.value >= figure.at_least else 'MISSED'}"
    if figure.at_most is not None:
        return f"at most {figure.at_most:g}: {'met' if figure.value <= figure.at_most else 'MISSED'}"
    return ""


topics = [word for word in sys.argv[1:] if word != "--busy"]
if "--busy" in sys.argv:
    timing.clock = timing.processor_seconds
if unknown := set(topics) - set(TOPICS):
    sys.exit(f"There is no benchmark '{unknown.pop()}'. Use any of: {', '.join(TOPICS)}.")
print(f"Python {platform.python_version()} on {platform.system()}, {os.cpu_count()} cores\n")
print("| figure | measured | target |\n|---|---|---|")
for topic in topics or TOPICS:
    for figure in import_module(f"benchmarks.{topic}").measure():
        value = f"{figure.value:,.0f}" if figure.value >= 100 else f"{figure.value:.3g}"
        print(f"| {figure.name} | {f'{value} {figure.unit}'.strip()} | {_verdict(figure)} |", flush=True)
