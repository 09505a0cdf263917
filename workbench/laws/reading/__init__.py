"""From what a user typed to a law, with the proof or the tests that it is one."""
