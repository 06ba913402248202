"""Readers of the tables that a scenario or a fit names: stocking, removal, counts and starting numbers."""
