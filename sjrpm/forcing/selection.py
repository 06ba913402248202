"""Choose the records to read, and settle the unit of each."""

from dataclasses import dataclass, replace
from pathlib import Path

from sjrpm.errors import InputError, suggest, warn
from sjrpm.files.grid import name_key, quoted, shorten
from sjrpm.files.options import ReadOptions, option_hint
from sjrpm.forcing.series import AIR, GageSeries
from sjrpm.forcing.units import UNITS, Unit, unit_named

_AS_IN = "with what it holds and its unit, as in 'discharge (cfs)'"


@dataclass(frozen=True)
class Selection:
    """What a user can say of a file. Whatever is left out, the file decides.

    Air temperature never stands for water in a series that `is_observed`.
    """

    columns: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    site: str | None = None
    variable: str | None = None
    is_observed: bool = False


def select(
    records: list[GageSeries], wanted: Selection, path: Path, options: ReadOptions
) -> list[GageSeries]:
    """The records asked for, each with a variable and a unit."""
    if not records:
        raise InputError(f"{path} holds no values.")
    units = [unit_named(text) for text in wanted.units]
    if len({unit.variable for unit in units}) < len(set(units)):
        raise InputError(f"{path}: {' and '.join(wanted.units)} give two units to one variable. Keep one.")
    records = _at_site(records, wanted.site, path)
    chosen = _in_columns(records, wanted.columns, path) if wanted.columns else _recognised(records, wanted)
    if not chosen:
        raise _nothing_named(records, wanted, path, options)
    for record in {record.name: record for record in chosen if record.meaning.other}.values():
        _refuse_other(record, wanted, path)
    settled = [_with_unit(record, units, path, options) for record in chosen]
    for unit in units:
        if all(record.meaning.unit != unit for record in settled):
            raise InputError(f"{path}: nothing that is read is in {unit.name}. Leave that unit out.")
    return settled


def listed(records: list[GageSeries]) -> str:
    """The records' names, for a message."""
    return quoted(record.name for record in records)


def _nothing_named(
    records: list[GageSeries], wanted: Selection, path: Path, options: ReadOptions
) -> InputError:
    """Only a column of which the file says nothing is offered, since any other would give a wrong number."""
    said = {record.name: record.meaning.other or record.meaning.variable for record in records}
    known = "".join([f" '{shorten(name)}' is {what}." for name, what in said.items() if what][:12])
    hint = f"Use a file that has one, or convert it to one of these units: {', '.join(UNITS)}."
    if open_to_choice := [record for record in records if not said[record.name]]:
        how = options.fix(f"choose it with {option_hint('column', 'NAME')}", f"head it {_AS_IN}")
        hint = f"If one of {listed(open_to_choice)} is, {how}."
    what = wanted.variable or "a flow, temperature or turbidity"
    return InputError(f"{path} has no column that is named as {what}.{known} {hint}")


def _refuse_other(record: GageSeries, wanted: Selection, path: Path) -> None:
    problem = f"{path} says that '{record.name}' is {record.meaning.other}"
    if record.meaning.other != AIR:
        raise InputError(f"{problem}, which sjrpm cannot use. Choose another column, or correct the heading.")
    if wanted.is_observed:
        raise InputError(f'{problem}. To let it stand for the water\'s, set origin = "modelled".')
    warn(f"{problem}, not of water. It is read only because you named it.")


def _at_site(records: list[GageSeries], site: str | None, path: Path) -> list[GageSeries]:
    if site is None:
        return records
    key = name_key(site.removeprefix("USGS-")).lstrip("0")
    if found := [record for record in records if name_key(record.site).lstrip("0") == key]:
        return found
    sites = ", ".join(list(dict.fromkeys(record.site for record in records))[:20])
    raise InputError(f"{path} has no site '{site}'. Use one of: {sites}.")


def _in_columns(records: list[GageSeries], columns: tuple[str, ...], path: Path) -> list[GageSeries]:
    """A column answers to its whole name, or to a part of it that no other has."""
    names = list(dict.fromkeys(record.name for record in records))
    chosen = set()
    for column in columns:
        matches = [name for name in names if name_key(name) == name_key(column)]
        matches = matches or [name for name in names if name_key(column) in name_key(name)]
        if len(matches) != 1:
            hint = f"Use one of: {', '.join(matches)}." if matches else suggest(column, names)
            raise InputError(f"{path} has {len(matches) or 'no'} columns like '{column}'. {hint}")
        chosen.add(matches[0])
    return [record for record in records if record.name in chosen]


def _recognised(records: list[GageSeries], wanted: Selection) -> list[GageSeries]:
    """The records whose names give a variable; failing those, the one with a name like "value"."""
    if not any(record.meaning.variable for record in records):
        unsaid = [record for record in records if record.meaning.is_unsaid]
        return unsaid if len({record.name for record in unsaid}) == 1 else []
    with_unit = {record.meaning.variable for record in records if record.meaning.unit}
    return [
        record
        for record in records
        if (variable := record.meaning.variable)
        and wanted.variable in (None, variable)
        # Beside "Release (cfs)", "Inflow (af)" is no discharge that lacks a unit.
        and (record.meaning.unit or variable not in with_unit)
    ]


def _with_unit(record: GageSeries, units: list[Unit], path: Path, options: ReadOptions) -> GageSeries:
    variable, stated = record.meaning.variable, record.meaning.unit
    variable = stated.variable if stated else variable
    given = [unit for unit in units if variable in (None, unit.variable)]
    if stated and given and given[0] != stated:
        raise InputError(
            f"{path} says that '{record.name}' is in {stated.name}, not {given[0].name}. "
            "Leave the unit out, or correct the file."
        )
    if not stated and len(given) != 1:
        choices = [name for name, unit in UNITS.items() if variable in (None, unit.variable)]
        fix = options.fix(
            f"Name it with {option_hint('unit', choices[0])}. The choices are: {', '.join(choices)}. "
            f"If it is something else, name the columns to read with {option_hint('column', 'NAME')}.",
            f"Head it {_AS_IN}, or delete it.",
        )
        raise InputError(f"{path} does not say what unit '{record.name}' is in. {fix}")
    unit = stated or given[0]
    return replace(record, meaning=record.meaning._replace(variable=unit.variable, unit=unit))
