"""The ends of Java's `long`, which are also the first and the last watermark."""

MAX_LONG_VALUE = 2**63 - 1
MIN_LONG_VALUE = -(2**63)

#: The tag of the main output, as opposed to a side output.
DEFAULT_OUTPUT_TAG = ""
