"""Refuse, before it starts, a study that is too large, or would not fit in memory."""

from contextlib import suppress
from pathlib import Path
from typing import get_args

import psutil

from sjrpm.engine.model import Detail, Model
from sjrpm.errors import InputError, suggest

_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")
_MOST_MEMBERS = 10_000_000
_FLOAT_BYTES = 8
_COPIES = 3  # of the output, while it is joined, summarised and written


def input_bytes(model: Model) -> int:
    """For one member: its parameters, and its draws for each year and species."""
    settings = model.scenario.settings
    draws = len(settings.run.years) * (len(settings.species_in_run) + 1)
    return _FLOAT_BYTES * (model.values().size + draws)


def state_bytes(model: Model) -> int:
    """For one member whose final state is kept."""
    return _COPIES * _FLOAT_BYTES * 3 * len(model.cohorts) * len(model.scenario.settings.reaches_in_run)


def member_bytes(model: Model, detail: Detail) -> int:
    """For one member whose tally is kept."""
    if detail not in get_args(Detail):
        raise InputError(f"detail is '{detail}'. {suggest(str(detail), get_args(Detail))}")
    tallied = sum(array.size for array in model.new_tally(1, detail))
    return input_bytes(model) + _COPIES * _FLOAT_BYTES * tallied


def check_members(members: int) -> None:
    if members > _MOST_MEMBERS:
        raise InputError(
            f"This study has {members:,} members, and the limit is {_MOST_MEMBERS:,}. Use fewer, or run it "
            "in parts."
        )


def check_memory(members: int, each_bytes: int) -> None:
    check_members(members)
    needed, free = members * each_bytes, free_bytes()
    if needed > free:
        raise InputError(
            f"This study has {members:,} members and needs about {needed / 1e9:,.1f} GB of memory, but "
            f"{free / 1e9:,.1f} GB is free, enough for {free // each_bytes:,}. "
            "Use fewer members, fewer years or less detail, or run it in parts."
        )


def free_bytes() -> int:
    free = int(psutil.virtual_memory().available)
    with suppress(OSError, ValueError):
        free = min(free, int(_CONTAINER_LIMIT.read_text(encoding="ascii")))
    return free
