"""One self-contained HTML page of one or several results."""

import base64
import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from sjrpm.errors import InputError
from sjrpm.files.safe_write import check_writable, replacing
from sjrpm.notices.words.keys import model_name
from sjrpm.report import settings
from sjrpm.report.brief import Brief, brief_of, method_notes
from sjrpm.report.charts.chart import Chart, Panel, panel_svg
from sjrpm.report.figures import estimates_in, joint_charts, own_charts
from sjrpm.report.kinds import Results, presenters
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.presenter import Presenter
from sjrpm.report.shown import File
from sjrpm.report.tables import PageTable
from sjrpm.version import __version__
from sjrpm.wording import encodable


class _Part(NamedTuple):
    """What the page says of one result."""

    result: Presenter
    notes: list[str]
    charts: list[Chart]
    tables: list[PageTable]
    provenance: str
    parameters: list[PageTable]


def check_page_path(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"{path}: the report is a web page. End its name with .html. A browser can print it to PDF."
        )
    check_writable(path)


def write_page(results: Results, path: File, *, observations: File | None = None) -> None:
    """Write the page of a result or its file, or of a list of them.

    `observations` is a table of field estimates, as `calibrate` reads.
    """
    check_page_path(Path(path))
    shown = presenters(results)
    save_page(shown, estimates_in(observations, shown), Path(path))


def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("sjrpm.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"image": _image, "breakable": _breakable, "ranged": _ranged, "led": _led}
    return environment


def save_page(results: Sequence[Presenter], estimates: Sequence[FieldEstimate], path: Path) -> None:
    brief = brief_of(results)
    parts = [_part(result, brief, estimates) for result in results]
    charts = joint_charts(results, estimates)
    if len(results) == 1:
        own = parts[0].charts
        charts = [*own[:1], *charts, *own[1:]] if results[0].own_chart_first else [*charts, *own]
    figure = _brief_figure(charts or parts[0].charts)
    html = (
        templates()
        .get_template("page.html")
        .render(
            model=model_name(results[0].settings),
            brief=brief,
            figure=figure,
            charts=[chart for chart in charts if chart not in figure],
            differences=settings.difference_table(results) if len(results) > 1 else None,
            parts=parts,
            today=date.today(),
            version=__version__,
        )
    )
    with replacing(path) as temporary:
        temporary.write_text(encodable(html), encoding="utf-8", newline="\n")


def _brief_figure(charts: Sequence[Chart]) -> list[Chart]:
    """The first chart, cut to what a sheet can hold. Under one row of courses goes one row of the record."""
    if not charts:
        return []
    named = {chart.name: chart for chart in charts}
    first = _cut(charts[0], rows=2 if charts[0].name == "goals" else 1)
    record = named.get("series") or named.get("field")
    one_row = first.name in ("goals", "species") and len(first.panels) <= first.columns
    return [first, _cut(record, rows=1)] if record and one_row and "differences" not in named else [first]


def _cut(chart: Chart, rows: int) -> Chart:
    panels = chart.panels[: rows * chart.columns]
    rest = f" Panels shown: {len(panels)} of {len(chart.panels)}." if chart.panels[len(panels) :] else ""
    return chart._replace(panels=panels, caption=chart.caption + rest)


def _part(result: Presenter, brief: Brief, estimates: Sequence[FieldEstimate]) -> _Part:
    return _Part(
        result,
        method_notes(result, brief),
        own_charts(result, estimates),
        list(result.page_tables()),
        settings.provenance_sentence(result),
        list(settings.parameter_tables(result)),
    )


def _image(panel: Panel, inches: float) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(panel_svg(panel, inches).encode()).decode()


def _ranged(cell: str) -> Markup:
    """Escaped, with a closing range in smaller letters."""
    found = re.fullmatch(r"(\S+) (\(.*\))", cell)
    return Markup("{} <small>{}</small>").format(*found.groups()) if found else _breakable(cell)


def _led(paragraph: str) -> Markup:
    """Escaped, with its first sentence set apart as the answer."""
    first, *rest = re.split(r"(?<=\.) (?=[A-Z“])", paragraph, maxsplit=1)
    return Markup("<span>{}</span> {}").format(first, "".join(rest))


def _breakable(text: str) -> Markup:
    """Escaped, with leave to break a line after each dot of a key."""
    return Markup("<wbr>").join(re.split(r"(?<=[a-z]\.)(?=[a-z])", text))
