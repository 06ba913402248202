"""Runs and studies, all on one batch runner."""
