"""Arbitrary-precision numerics in ball arithmetic. Nothing here knows what a queue is."""
