"""The values of which a saved fit is made."""

from typing import Any, TypeAlias

from bayeslayer.utils.errors import InputError

Saved: TypeAlias = dict[str, Any]  # of JSON values, arrays and sparse matrices


def saved_label(label: object) -> object:
    """Keep each label's type. JSON would turn a tuple into a list."""
    if isinstance(label, tuple):
        return {"tuple": [saved_label(part) for part in label]}
    if label is None or type(label) in (str, int, float, bool):
        return label
    raise InputError(
        f"The label {label!r} is a {type(label).__name__}, which a saved fit cannot hold; label "
        "nodes and layers with text, numbers or tuples of them."
    )
