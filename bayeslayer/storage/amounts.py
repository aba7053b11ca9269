"""The saved form of the model of amounts."""

from bayeslayer.scoring.amount_model import AmountModel
from bayeslayer.scoring.amount_regression import Regression
from bayeslayer.storage.values import Saved


def encode(model: AmountModel) -> Saved:
    fit = model.regression
    return {
        "weights": model.weights,
        "features": list(model.features),
        "level": fit.level,
        "coefficients": fit.coefficients,
        "effects": fit.effects,
        "vectors": fit.vectors,
        "spread": model.spread,
        "errors": model.errors,
    }


def decode(saved: Saved, n_nodes: int) -> AmountModel:
    """Rebuild the model. Damage raises a LookupError, a TypeError or a ValueError."""
    fit = Regression(
        float(saved["level"]), saved["coefficients"], saved["effects"], saved["vectors"]
    )
    names = tuple(saved["features"])
    model = AmountModel(saved["weights"], names, fit, saved["spread"], saved["errors"])
    shapes = [
        (model.weights.shape, (n_nodes, n_nodes)),
        (fit.coefficients.shape, (len(model.features),)),
        (fit.effects.shape, (2, n_nodes)),
        (fit.vectors.shape[:-1], (2, n_nodes)),
        (model.spread.shape, (4,)),
        (model.errors.shape, (max(1, model.errors.size),)),
    ]
    if any(found != wanted for found, wanted in shapes):
        raise ValueError("the arrays of its amounts do not match in size")
    return model
