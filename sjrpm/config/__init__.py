"""Scenarios and parameters: their schema, their layers and their checks."""
