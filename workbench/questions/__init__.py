"""What is asked of a solved system besides its stationary law: passage times, and laws after a number of steps."""
