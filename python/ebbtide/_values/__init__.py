"""What PyFlink's serializers do to values, done without serializing them."""

from ebbtide._base.selecting import require_our_pyflink

require_our_pyflink()
