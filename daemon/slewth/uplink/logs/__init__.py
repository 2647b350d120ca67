"""What telescopes have observed: read from their logs, and placed on the sky."""
