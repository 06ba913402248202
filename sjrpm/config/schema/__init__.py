"""What a scenario may hold."""
