"""Helpers around the API."""
