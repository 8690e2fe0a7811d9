"""The Python host's part in checkpoints. `core/storage` matches, stores and restarts."""
