"""The commands `check`, `doctor` and `explain`."""
