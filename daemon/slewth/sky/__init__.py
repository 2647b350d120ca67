"""Sky maps, footprints, grids, dust and the sky background."""
