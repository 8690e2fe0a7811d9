"""What `pyflink.table` needs to talk to the planner, and to run a table job in Python's loop."""
