"""Pure decisions: what to follow, what to cancel and who gets the spacecraft."""
