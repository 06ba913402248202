"""Whether drawing years at random would replace flow that the user designed."""

from sjrpm.config.forcing import AVERAGE
from sjrpm.config.layers import keys_of
from sjrpm.config.scenario import Scenario
from sjrpm.errors import warn
from sjrpm.files.bundled import bundled_folder


def resamples(scenario: Scenario, asked: bool | None) -> bool:
    """Unless asked, years are resampled, but for an average year that the user chose to repeat."""
    if scenario.settings.forcing.mode == "none" and not asked:
        return False
    designed = _designed(scenario)
    if asked is False or not designed:
        return asked is not False
    keys = " and ".join(f"'forcing.{key}'" for key in designed)
    repeats = "mode" in designed and scenario.settings.forcing.mode == "average"
    if asked is None and repeats:
        warn(
            f"{scenario.name} designs its own flow with {keys}, so no years are resampled. To say so, add "
            "--no-resample-years. To draw years from the record instead, add --resample-years."
        )
        return False
    if asked is None or repeats:
        first = max(scenario.future_from, scenario.settings.run.start)
        confirm = "; to say that drawing is meant, add --resample-years" if asked is None else ""
        warn(
            f"{scenario.name}: from {first} on, years are drawn at random from the record, in place of those "
            f"that {keys} would give. To keep yours, use --no-resample-years{confirm}."
        )
    return True


def _designed(scenario: Scenario) -> list[str]:
    """The keys under [forcing] that the user wrote, and that choose the flow of a year left to chance."""
    forcing, run = scenario.settings.forcing, scenario.settings.run
    future = scenario.forcing.years[scenario.forcing.rows[max(scenario.future_from - run.start, 0) :]]
    averaged, recorded = (future == AVERAGE).any(), (future != AVERAGE).any()
    acts = {
        "file": recorded and forcing.mode != "resampled",
        "mode": len(future) and forcing.mode in ("average", "observed"),
        "observed_until": averaged,
        "average_years": averaged,
        "seed": len(future) and forcing.mode == "resampled",
    }
    written = set[str]()
    for at, layer in enumerate(scenario.layers):
        source = scenario.files[at] if at < len(scenario.files) else None
        if source is None or source.path.parent != bundled_folder("scenarios"):
            own = {key[1] for key in keys_of(layer) if key[0] == "forcing"}
            # A result holds these whether or not anyone chose them.
            written |= own - {"average_years", "seed"} if source and source.is_result else own
    return [key for key, it_does in acts.items() if it_does and key in written]
