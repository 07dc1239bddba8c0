"""A fitted model's predictions on a table that the servers hold."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _polynomial
from ._arguments import Servers
from ._commands import query
from ._errors import UsageError, warn

if TYPE_CHECKING:
    from numpy.typing import NDArray

#: Scores are kept to this many digits below their largest weight: more than a float has, and few
#: enough for a decimal column.
_KEPT_DIGITS = 30


@overload
def predict(
    model: Any,
    urls: Servers = ...,
    *,
    columns: str | Iterable[str] | None = ...,
    method: str = ...,
    digits: int | None = ...,
    return_report: Literal[False] = ...,
    **flags: Any,
) -> NDArray[Any]: ...


@overload
def predict(
    model: Any,
    urls: Servers = ...,
    *,
    columns: str | Iterable[str] | None = ...,
    method: str = ...,
    digits: int | None = ...,
    return_report: Literal[True],
    **flags: Any,
) -> tuple[NDArray[Any], dict[str, Any]]: ...


def predict(
    model: Any,
    urls: Servers = (),
    *,
    columns: str | Iterable[str] | None = None,
    method: str = "predict",
    digits: int | None = 6,
    return_report: bool = False,
    **flags: Any,
) -> NDArray[Any] | tuple[NDArray[Any], dict[str, Any]]:
    """What ``model.predict`` gives on the servers' table, without their learning the model.

    The servers see the number of results: one for each target, or for each class if there are more
    than two. They see nothing of the weights, the columns in use or the true degree.

    Args:
        model: A fitted linear regressor or classifier of scikit-learn, alone or in a ``Pipeline``
            with scalers and ``PolynomialFeatures``.
        urls: One server or several, each a URL, a shard's path or a folder of shards.
        columns: The store's column for each feature; by default the model's feature names.
        method: ``predict``, ``predict_proba``, ``predict_log_proba`` or ``decision_function``.
        digits: Each score is right to so many digits of the largest that it could be.
        return_report: Also return the report, whose ``max_error`` bounds each score's error.
        flags: Those of ``ppc query``, but for totals and ``output``.

    Returns:
        A NumPy array with a line for each row, which is NaN if any of the model's columns is empty.
    """
    import numpy

    from ._model import Model

    for name in ("sum", "mean", "by", "where", "output"):
        if flags.get(name):
            raise UsageError(
                f"predict gives an array with a line for each row, so {name} is not for it"
            )
    folded = Model(model)
    names = folded.columns(columns)
    link = folded.link(method)
    polynomials = folded.scores()

    # Rounding is done at home, so it may follow the weights. No flag that servers see does.
    decimals = _KEPT_DIGITS - min(map(_polynomial.magnitude, polynomials))
    flags.setdefault("round", min(max(decimals, 0), 1000))
    formulas = [_polynomial.formula(polynomial, names) for polynomial in polynomials]
    result = query(formulas, urls, digits=digits, **flags)

    scores = result.to_numpy().reshape(len(result), len(polynomials))
    gaps = numpy.asarray(numpy.isnan(scores).any(axis=1))
    if method == "predict" and not flags.get("quiet"):
        close = numpy.sum(folded.margins(scores[~gaps]) < float(result.report["max_error"]))
        if close:
            warn(f"{close} row(s) are within the error of another class; more digits settle them")

    # scikit-learn refuses NaN, and an array with no rows.
    filled = numpy.vstack([numpy.nan_to_num(scores), numpy.zeros(len(polynomials))])
    predictions = _with_gaps(numpy.asarray(link(filled))[:-1], gaps)
    return (predictions, result.report) if return_report else predictions


def _with_gaps(predictions: NDArray[Any], gaps: NDArray[Any]) -> NDArray[Any]:
    """The predictions with NaN on these rows, in a type that has room for it."""
    if not gaps.any():
        return predictions
    predictions = predictions.astype(float if predictions.dtype.kind in "biuf" else object)
    predictions[gaps] = float("nan")
    return predictions
