"""Runs a notebook's cells without IPython: for `ebbtide notebook run`, and in the browser."""
