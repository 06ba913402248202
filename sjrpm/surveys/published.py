"""The constants that the source reports publish, kept with their sources in published.toml."""

import tomllib
from importlib.resources import files
from typing import Any

PUBLISHED: dict[str, Any] = tomllib.loads(
    files("sjrpm.surveys").joinpath("published.toml").read_text(encoding="utf-8")
)
