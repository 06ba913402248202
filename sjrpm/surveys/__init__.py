"""Field estimators."""
