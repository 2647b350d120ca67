"""One picture a plan: where it looks, when, and what that brings."""
