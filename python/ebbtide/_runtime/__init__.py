"""Carries out the engine's commands: keeps records and state, and calls the user's functions."""
