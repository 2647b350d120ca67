"""The parts of `check`. They use none of the planner's arrays."""
