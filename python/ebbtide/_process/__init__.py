"""The life of a script's process: its start, its requirements and its end."""
