"""Errors, the clock, and what guards imports. It uses nothing else of ours."""
