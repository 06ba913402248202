"""What `sjrpm validate` finds: a summary, every field pattern, and the 2006 report's tables."""

import pandas as pd

from sjrpm.cli.layout import filled, print_table
from sjrpm.studies.validation import COMPARISONS, beside_the_field, side_by_side


def print_summary(patterns: pd.DataFrame, comparison: pd.DataFrame) -> None:
    fitted, tests = (patterns[patterns["role"] == role] for role in ("fitted", "predicted"))
    shown = patterns[(patterns["role"] == "predicted") | ~patterns["met"]].drop(columns="source")
    print_table(shown, "The set san-juan-2: the field patterns that test it, or that it misses")
    rows = [
        (COMPARISONS[str(name)].title, role, len(own), f"{own.median():.1%}", f"{own.max():.0%}")
        for (name, role), own in comparison.groupby(["table", "role"], sort=False)["error"]
        if name in COMPARISONS
    ]
    print()
    print_table(
        pd.DataFrame(rows, columns=["table", "role", "numbers", "median error", "worst"]),
        "The set report-2006, against the output of the 2006 model",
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


def print_patterns(patterns: pd.DataFrame) -> None:
    met = patterns["met"]
    title = f"The set san-juan-2 is within the band of {met.sum()} of {len(met)} field patterns"
    print_table(patterns.drop(columns="source"), title)
    print("\nAgreement with a fitted pattern is not validation. Only the predicted ones test the model.")


def print_tables(comparison: pd.DataFrame) -> None:
    print("\nThe rest is the set report-2006, which repeats the 2006 report.")
    print("The tables are output of the 2006 model. Agreement with a fitted series is not validation.")
    print("error = |modelled - published| / max(published, 50); each series shows its mean.")
    for name, (title, *_, note) in COMPARISONS.items():
        table = comparison[comparison["table"] == name]
        print()
        print_table(side_by_side(table), f"{title}. Median error {table['error'].median():.1%}.")
        if note:
            print(note)
    print()
    field = beside_the_field(comparison)
    print_table(field, "Field estimates, which its fit did not use, beside the run for Table 12")
    print(f"\nThat set gives {field['ratio'].min():g} to {field['ratio'].max():g} times the field estimates.")
