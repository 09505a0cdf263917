"""Queues that serve many customers at once."""
