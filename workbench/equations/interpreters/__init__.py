"""Ways to run the equations as they are written, with no generating function."""
