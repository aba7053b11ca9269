"""One module a format. Each has ``read(source) -> Links``, and a row in ``support/formats.py``."""
