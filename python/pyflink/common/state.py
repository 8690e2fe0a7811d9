"""Where PyFlink 1.12 had the state classes. `pyflink._import_paths` puts them here."""
