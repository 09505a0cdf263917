"""Single-server queues in discrete time."""
