"""The function classes, by family. Users import them from `pyflink.datastream.functions`."""
