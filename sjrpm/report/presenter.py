"""What the terminal, the page and the workbook ask of a result. Each kind answers in its file in `kinds/`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import pandas as pd
import xarray as xr

from sjrpm.notices.actions import named_actions
from sjrpm.notices.basis import GROUNDS, changed_keys, failed_members
from sjrpm.notices.blind_spots import blind_spots
from sjrpm.notices.chance import spread
from sjrpm.notices.notice import Notice, Rule, notices_of, stored
from sjrpm.report.observations import FieldEstimate
from sjrpm.report.settings import starting_table
from sjrpm.report.shown import Shown
from sjrpm.report.tables import PageTable, Sheet, from_frame
from sjrpm.results.census import census_table
from sjrpm.wording import span

if TYPE_CHECKING:
    from sjrpm.report.charts.chart import Chart

Titled = Iterator[tuple[str, pd.DataFrame]]
Whole = Callable[[xr.DataArray], xr.DataArray]
Charts = Iterator["Chart"]

USUAL_RULES: tuple[Rule, ...] = (*GROUNDS, changed_keys, named_actions, spread, failed_members, blind_spots)


class Presenter(Shown, ABC):
    """A study takes its `summary` and `caveats` from its presenter, and must not wait for matplotlib.

    So a presenter imports its charts only when it is asked for them.
    """

    noun: ClassVar[str]  # such as "A risk run"
    needs: ClassVar[tuple[str, ...]]  # enough variables to tell a whole result from a selection of one
    rules: ClassVar[tuple[Rule, ...]] = USUAL_RULES
    own_chart_first: ClassVar[bool] = False  # on its page, before the chart of the goals

    @abstractmethod
    def answer(self) -> list[str]:
        """Its paragraphs, each of which leads with its main sentence. They name no key and no flag."""

    @abstractmethod
    def brief_tables(self) -> Iterator[PageTable]:
        """Those that stand under the answer in a brief."""

    @abstractmethod
    def titled_frames(self, whole: Whole) -> Titled:
        """Its numbers. The first table is what --csv prints. Pass each count of fish through `whole`."""

    @abstractmethod
    def charts(self, estimates: Sequence[FieldEstimate]) -> Charts:
        """`estimates` are the reader's own. A chart that has no panel is left out."""

    @abstractmethod
    def raw(self) -> tuple[str, xr.Dataset]:
        """The title and the unrounded numbers of a workbook's last sheet."""

    @cached_property
    def notices(self) -> list[Notice]:
        return notices_of(self, (*self.rules, stored))

    @property
    def title(self) -> str:
        return self.label

    @property
    def about(self) -> str:
        years = self.labels("year") if "year" in self.data.dims else self.settings.run.years
        return f"{self.noun}, {span(years, ' to ')}"

    @property
    def commands(self) -> dict[str, str]:
        """Those that repeat it, by what each does."""
        command = self.data.attrs.get("command")
        return {"From the same input files:": command} if command else {}

    def frames(self, exact: bool = False) -> dict[str, pd.DataFrame]:
        """Unless `exact`, fish are rounded down, so that a near miss never prints as the goal."""
        return dict(self.titled_frames(lambda fish: fish if exact else fish // 1))

    def csv(self) -> pd.DataFrame:
        return next(iter(self.frames(exact=True).values()))

    def census(self, name: str, **breakdown: bool) -> pd.DataFrame:
        """What `sjrpm table` gives. `name` is for messages."""
        return census_table(self.data, name, **breakdown)

    def screen(self) -> Titled:
        """The tables for the terminal, which cuts a long one short."""
        yield next(iter(self.frames().items()))

    def setup_tables(self) -> list[PageTable]:
        """Those that tell a brief's reader what was run."""
        return [starting_table(self)]

    def page_tables(self) -> Iterator[PageTable]:
        for at, (title, frame) in enumerate(self.frames().items()):
            yield from_frame(title, frame, folded=at > 0)

    def sheets(self) -> Iterator[Sheet]:
        """Those of a workbook that follow the numbered ones."""
        yield from ()

    def frame_of(self, columns: Collection[str], data: xr.Dataset | None = None) -> pd.DataFrame:
        """Those of the variables that there are, with a row for each place. A dict also renames them."""
        data = self.data if data is None else data
        present = [name for name in columns if name in data.variables]
        frame = data.reset_coords()[present].to_dataframe(list(data[present[0]].dims))[present]
        return (frame.rename(columns=columns) if isinstance(columns, dict) else frame).reset_index()
