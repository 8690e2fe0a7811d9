"""The formats of files and messages."""
