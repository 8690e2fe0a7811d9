"""The Python host's half of a trace, and the `explain` command. `core/explain` draws."""
