"""What is wrong or doubtful in a scenario that its schema allows."""
