"""Telescopes on the ground: the site, its limits, the mount, and the night sky."""
