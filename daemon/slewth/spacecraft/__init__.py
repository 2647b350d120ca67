"""Orbit, keep-outs, attitude, slews, sensitivity and the mission file."""
