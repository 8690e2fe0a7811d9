"""Python's half of the file connector. Reading, parsing and rolling are the engine's."""
