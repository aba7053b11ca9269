"""What speaks for a link. ``base.Evidence`` is the interface, and ``kinds/`` has the kinds."""
