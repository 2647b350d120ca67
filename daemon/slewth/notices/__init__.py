"""From the bytes of a message to one typed Notice."""
