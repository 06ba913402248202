"""A result in about one screen: a table, the answer, the weightiest notices, and where the rest is."""

import sys
from pathlib import Path

import xarray as xr

from sjrpm.cli.layout import LINE, filled, print_table
from sjrpm.cli.output import show_table
from sjrpm.notices.notice import Weight
from sjrpm.report.kinds import presenter
from sjrpm.report.presenter import Presenter
from sjrpm.report.tables import evenly_spaced
from sjrpm.results.command import shell_line
from sjrpm.results.store import names_a_workbook
from sjrpm.wording import printable

_MOST_ROWS = 14


def show_result(result: xr.Dataset, csv: bool, written: Path | None, has_csv: bool = True) -> None:
    """With `csv`, standard output gets one whole table alone, and the words go to standard error.

    `written` is the file that holds the rest: the page if there is one, or else the result.
    """
    shown = presenter(result)
    if csv:
        show_table(shown.csv(), csv=True)
    else:
        print(printable(f"{shown.title}. {shown.about}."))
        for title, frame in shown.screen():
            print()
            cut = f" ({_MOST_ROWS} of {len(frame):,} rows, evenly spaced)" if len(frame) > _MOST_ROWS else ""
            print_table(evenly_spaced(frame, _MOST_ROWS), title + cut, piped_width=LINE)
    rest = _the_rest(written) if csv or not has_csv else f"--csv prints every row. {_the_rest(written)}"
    print("", *_words(shown), printable(rest), sep="\n", file=sys.stderr if csv else sys.stdout)


def _words(shown: Presenter) -> list[str]:
    beside = [str(notice) for notice in shown.notices if notice.weight > Weight.CAVEAT]
    caveats = [notice for notice in shown.notices if notice.kind == "modelled"]
    caveats += [notice for notice in shown.notices if notice.weight == Weight.CAVEAT]
    return [
        *(filled(words) for words in (*shown.answer(), *beside)),
        "",
        *(filled(f"- {notice}", "  ") for notice in caveats),
    ]


def _the_rest(written: Path | None) -> str:
    if not written:
        return "--report writes a page with the other notes, tables and figures."
    if written.suffix == ".html" or names_a_workbook(written):
        return f"The other notes and tables are in {written}."
    return f"For the other notes, tables and figures: {shell_line(['sjrpm', 'report', str(written)])}"
