"""States that are real numbers: the work in a single server, and Lindley's recursion."""
