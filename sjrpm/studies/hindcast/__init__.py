"""Test the model's forecasts on the past, beside forecasts that need no model."""
