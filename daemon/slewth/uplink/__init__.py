"""From a plan to commands, queue messages and products."""
