"""Galaxy catalogues, and a sky map weighted by one."""
