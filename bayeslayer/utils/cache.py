"""A store for whatever can be worked out again."""


class Cache(dict):
    """A copy or a pickle starts empty, so a cache never travels to a worker or into a file."""

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Cache, ()
