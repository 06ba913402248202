"""Keep later years out of a test, where they would come in through the parameters that it starts from."""

from typing import Any

from sjrpm.config.scenario import Scenario, quietly_changed
from sjrpm.errors import warn
from sjrpm.notices.notice import Notice, Weight, say


def as_known_in(scenario: Scenario, year: int) -> tuple[Scenario, list[Notice]]:
    """Without the user's fits that saw a later year. A bundled set that did is named, and stays."""
    sets, notices = scenario.parameter_files, []
    for at, source in enumerate(sets):
        if max(map(_last_seen, source.fits), default=0) <= year:
            continue
        if source.is_bundled or not at:
            words = (
                "The parameters “{name}” were themselves fitted to data from after {year}, so this is not a "
                "true test of a forecast."
            )
            advice = "Start from the set that they extend."
            notices = [say("saw_later", Weight.BLIND_SPOT, words, advice, name=source.name, year=year)]
        else:
            base = sets[at - 1]
            warn(f"{source.name} was fitted to data from after {year}, so the test starts from {base.name}.")
            return quietly_changed(scenario, {"parameters": base.address}), notices
    return scenario, notices


def _last_seen(fit: dict[str, Any]) -> int:
    rows = fit.get("residuals", []) if fit.get("sample") or fit.get("parameters") else []
    return max((max(row.get("year", 0), row.get("last_year", 0)) for row in rows), default=0)
