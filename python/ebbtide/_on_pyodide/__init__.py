"""The Pyodide host's Python half, and the packages that it installs."""
