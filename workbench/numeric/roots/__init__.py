"""Zeros of functions: cheap guesses, and enclosures that are proved."""
