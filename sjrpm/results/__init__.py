"""Datasets, NetCDF files, census tables and goals."""
