"""Errors, times, units, vectors and files: what every other package needs."""
