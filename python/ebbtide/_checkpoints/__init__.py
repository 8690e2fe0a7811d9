"""The Python host's part in checkpoints. `core/checkpoints` matches, stores and restarts."""
