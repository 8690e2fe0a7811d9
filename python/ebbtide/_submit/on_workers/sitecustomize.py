"""A worker may import the script's modules, which may import our names, before any join of ours."""

import ebbtide_flink  # type: ignore[import-not-found]  # noqa: F401
