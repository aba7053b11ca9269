"""One module a format. Each has ``read(source) -> Links``, and a row in ``utils/formats.py``."""
