"""Reports on a solution, with their tables and plots."""
