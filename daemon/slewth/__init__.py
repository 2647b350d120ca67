"""Slewth turns gravitational-wave and gamma-ray-burst alerts into space telescope commands."""

__version__ = "0.1.0"
