"""Importing this keeps astropy from fetching leap seconds, or warning that its table is old."""

from astropy.utils import iers

iers.conf.auto_download = False
iers.conf.auto_max_age = None
