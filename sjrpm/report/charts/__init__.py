"""The figures. Each is drawn from the numbers of a result, whatever its kind."""
