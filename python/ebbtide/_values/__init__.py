"""What PyFlink's serializers do to values, done without serializing them."""
