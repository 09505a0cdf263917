"""A single server whose work has a limit.

`bounded` solves its integral equation, and `packets` approximates it. Both need the `distribution` of a service time.
"""
