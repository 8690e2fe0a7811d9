"""Python's values as a checkpoint holds them: tables of columns, and pickles."""
