"""What streams, results and running jobs look like in a notebook, whichever kernel runs it."""
