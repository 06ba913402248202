"""Lets `python -m sjrpm` stand for `sjrpm`."""

from sjrpm.cli.app import program

program()
