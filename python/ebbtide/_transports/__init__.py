"""The line to the engine, and the ways in which its messages travel."""
