"""All that is slow or can crash runs in processes that can be killed."""
