"""A script's process: its requirements, its run as `__main__`, and what started it."""
