"""What `sjrpm validate` finds, in about one screen."""

import pandas as pd

from sjrpm.cli.output import show_table
from sjrpm.cli.screen import filled
from sjrpm.studies.validation import COMPARISONS, beside_the_field


def show_summary(patterns: pd.DataFrame, comparison: pd.DataFrame) -> None:
    fitted, tests = (patterns[patterns["role"] == role] for role in ("fitted", "predicted"))
    shown = patterns[(patterns["role"] == "predicted") | ~patterns["met"]].drop(columns="source")
    show_table(
        shown, csv=False, title="The set san-juan-2: the field patterns that test it, or that it misses"
    )
    rows = [
        (COMPARISONS[str(name)].title, role, len(own), f"{own.median():.1%}", f"{own.max():.0%}")
        for (name, role), own in comparison.groupby(["table", "role"], sort=False)["error"]
        if name in COMPARISONS
    ]
    print()
    show_table(
        pd.DataFrame(rows, columns=["table", "role", "numbers", "median error", "worst"]),
        csv=False,
        title="The set report-2006, against the output of the 2006 model",
    )
    ratios = beside_the_field(comparison)["ratio"]
    print()
    for words in (
        f"The set san-juan-2 is within the band of {tests['met'].sum()} of the {len(tests)} field patterns "
        f"that its plain run did not use, and of {fitted['met'].sum()} of the {len(fitted)} that it was "
        "fitted to.",
        f"The set report-2006 gives {ratios.min():g} to {ratios.max():g} times the later field estimates.",
        "Agreement with what was fitted is not validation. The report's tables are much alike, so even those "
        "that were predicted are a weak test.",
        "--patterns prints every pattern, and --full also prints the report's tables year by year.",
    ):
        print(filled(words))
