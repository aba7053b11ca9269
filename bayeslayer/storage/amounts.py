"""The saved form of the model of amounts."""

from bayeslayer.scoring.amount_model import AmountModel
from bayeslayer.storage.channels import Saved


def encode(model: AmountModel) -> Saved:
    return {
        "weights": model.weights,
        "features": list(model.features),
        "level": model.level,
        "coefficients": model.coefficients,
        "effects": model.effects,
        "spread": model.spread,
        "errors": model.errors,
    }


def decode(saved: Saved, n_nodes: int) -> AmountModel:
    """Rebuild the model. Damage raises a LookupError, a TypeError or a ValueError."""
    model = AmountModel(
        weights=saved["weights"],
        features=tuple(saved["features"]),
        level=float(saved["level"]),
        coefficients=saved["coefficients"],
        effects=saved["effects"],
        spread=saved["spread"],
        errors=saved["errors"],
    )
    shapes = [
        (model.weights.shape, (n_nodes, n_nodes)),
        (model.coefficients.shape, (len(model.features),)),
        (model.effects.shape, (2, n_nodes)),
        (model.spread.shape, (4,)),
        (model.errors.shape, (max(1, model.errors.size),)),
    ]
    if any(found != wanted for found, wanted in shapes):
        raise ValueError("the arrays of its amounts do not match in size")
    return model
