"""Fit parameters to observations, or solve recruitment for a steady state."""
