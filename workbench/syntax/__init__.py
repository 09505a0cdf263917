"""Reading users' text into trees. Text is parsed, never evaluated."""
