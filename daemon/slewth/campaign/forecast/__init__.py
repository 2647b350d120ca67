"""In: the facts. Out: the one account of what the spacecraft does, which all else reads."""
