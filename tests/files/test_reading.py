"""The line in which a reader says what it understood."""

import pytest

from sjrpm import InputWarning
from sjrpm.files.reading import Reading, readings, tell

LOG = Reading("log.csv", "a stocking log", 3, [2004, 2001, 2002], ["carp", "dace"], {"fish": 1204, "lots": 1})


def test_the_line():
    assert str(LOG) == (
        "Read log.csv as a stocking log: 3 rows of carp and dace in 2001-2002, 2004; 1,204 fish, 1 lot."
    )


def test_a_caller_gets_each_reading_once_as_data():
    with readings() as found:
        tell(LOG)
        tell(LOG)
    assert found == [LOG]


def test_in_a_script_only_an_assumption_is_a_warning(recwarn):
    tell(LOG)
    assert not recwarn
    with pytest.warns(InputWarning, match="1 row. It is a guess."):
        tell(Reading("log.csv", "a log", 1, assumptions=["It is a guess."]))
