"""Gage and logger files to weekly series."""
