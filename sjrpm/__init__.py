"""The San Juan River Population Model.

The names in `__all__` are the public Python interface. Each is imported when first used, so that the
command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sjrpm.errors import InputError, InputWarning, ModelError
from sjrpm.version import __version__

if TYPE_CHECKING:
    from sjrpm.config.scenario import Scenario, load_scenario
    from sjrpm.results.store import load_result, save_result
    from sjrpm.studies.calibration.study import calibrate
    from sjrpm.studies.capacity.study import capacity
    from sjrpm.studies.compare import compare
    from sjrpm.studies.ensemble import ensemble
    from sjrpm.studies.hindcast.study import hindcast
    from sjrpm.studies.plan.study import plan
    from sjrpm.studies.sensitivity import sensitivity
    from sjrpm.studies.single import run
    from sjrpm.studies.sweep.study import sweep
    from sjrpm.studies.update.study import update

_HOMES = {
    "Scenario": "config.scenario",
    "load_scenario": "config.scenario",
    "load_result": "results.store",
    "save_result": "results.store",
    "run": "studies.single",
    "calibrate": "studies.calibration.study",
    "capacity": "studies.capacity.study",
    "compare": "studies.compare",
    "ensemble": "studies.ensemble",
    "hindcast": "studies.hindcast.study",
    "plan": "studies.plan.study",
    "sensitivity": "studies.sensitivity",
    "sweep": "studies.sweep.study",
    "update": "studies.update.study",
}

__all__ = [
    "InputError",
    "InputWarning",
    "ModelError",
    "Scenario",
    "__version__",
    "calibrate",
    "capacity",
    "compare",
    "ensemble",
    "hindcast",
    "load_result",
    "load_scenario",
    "plan",
    "run",
    "save_result",
    "sensitivity",
    "sweep",
    "update",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sjrpm' has no attribute '{name}'")
    return getattr(import_module(f"sjrpm.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
