"""What can be proved of a goal: lower bounds, reach, and exact selection."""
