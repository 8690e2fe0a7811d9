"""The end of a script: its uncaught error, the jobs that it left running, its exit status."""
