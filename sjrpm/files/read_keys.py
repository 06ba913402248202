"""The keys of a TOML file that say how to read a table which it names."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from sjrpm.files.options import ReadOptions
from sjrpm.files.validation import Strict, as_list

Text = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) in (int, float) else value)]


class ReadKeys(Strict):
    """How to read the file that a table names, where the file itself does not say."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma", ".", ","] | None = None
    date_order: Literal["mdy", "dmy", "ymd"] | None = None
    columns: dict[str, Text] | None = None
    where: dict[str, Annotated[list[Text], BeforeValidator(as_list), Field(min_length=1)]] | None = None

    @property
    def read_options(self) -> ReadOptions:
        columns = tuple((self.columns or {}).items())
        where = tuple((name, value) for name, values in (self.where or {}).items() for value in values)
        naming = 'columns.{} = "HEADING" beside the table'
        choosing = 'where."{}" = ["NAME", ...] beside the table'
        return ReadOptions(
            self.sheet, self.encoding, self.decimal, self.date_order, columns, where, (), naming, choosing
        )
