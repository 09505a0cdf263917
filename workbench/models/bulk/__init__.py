"""Discrete queues with batches: bulk service, its twin the discrete Lindley recursion, and the finite room."""
