"""The project's own benchmark cases. They need nothing but Python's standard library."""
