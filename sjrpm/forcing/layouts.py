"""Tell a file's layout from its content, and read its records."""

import re
from pathlib import Path

from sjrpm.errors import warn
from sjrpm.files.delimited import read_delimited
from sjrpm.files.options import ReadOptions
from sjrpm.files.text import ZIP, decode, read_bytes
from sjrpm.forcing import sources, usgs
from sjrpm.forcing.series import GageSeries
from sjrpm.forcing.tables import EXPECTED, table_records

_NETCDF = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")


def read_records(path: Path, options: ReadOptions) -> list[GageSeries]:
    """Every column or series in a NetCDF, xlsx, JSON or delimited file, whatever its name ends in."""
    content = read_bytes(path)
    headings = [*EXPECTED, *sources.known_headings(), *(column for _, column in options.columns)]
    if content.startswith(ZIP):
        from sjrpm.files.workbook import read_workbook

        return table_records(path, read_workbook(content, path, headings, options), options)
    options.warn_of_sheet(path)
    if content.startswith(_NETCDF):
        from sjrpm.forcing.netcdf import netcdf_records

        if options.encoding or options.columns or options.where:
            warn(f"{path} is NetCDF, so 'encoding', 'columns' and 'where' have no effect.")
        return netcdf_records(content, path)
    text = sources.unwrapped(decode(content, path, options.encoding))
    del content
    if re.match(r'\s*(\{|\[\s*[\[{"\d\]])', text):
        grids = [sources.json_grid(text, str(path))]
    else:
        grids = [read_delimited(section, str(path), headings) for section in usgs.rdb_sections(text)]
    del text
    return [record for grid in grids for record in table_records(path, grid, options)]
