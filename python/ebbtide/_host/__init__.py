"""Carries out the engine's commands: keeps records and state, and calls the user's functions."""

from ebbtide._base.selecting import require_our_pyflink

require_our_pyflink()
