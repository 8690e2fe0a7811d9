"""Sources and sinks on the engine's connectors."""
