"""The pages beside the forecast. Each file has its controls, and joins them to their work."""
