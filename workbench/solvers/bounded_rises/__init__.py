"""The solver for one state whose rises are bounded.

`analysis` recognises such a system, and `embedded` has the four ways to its law, which cycles use too.
"""
