"""A small river on the set `neutral`, for the tests of good and bad years."""

from sjrpm import load_scenario

CREEK = """parameters = "neutral"
title = "A creek"

[run]
start = 2001
end = 2010

[species.trout]
common_name = "creek trout"
adult_age = 2
life_span = 7
spawning = { first_week = 24, last_week = 28 }
"""


def creek(folder, more="", **overrides):
    (path := folder / "creek.toml").write_text(CREEK + more, "utf-8")
    return load_scenario(path, overrides)


def write_flow(folder, discharge_cfs, years=range(2001, 2011)):
    rows = [f"{year},{week},1,{discharge_cfs(year, week)}" for year in years for week in range(1, 53)]
    (path := folder / "flow.csv").write_text("\n".join(["year,week,reach,discharge_cfs", *rows]), "utf-8")
    return path
