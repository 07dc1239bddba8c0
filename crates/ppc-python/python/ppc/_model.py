"""Splits a fitted model into polynomials, for the servers, and the rest, which stays at home."""

import copy
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy
from numpy.typing import NDArray
from sklearn import preprocessing
from sklearn.base import BaseEstimator, is_classifier
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import Pipeline
from sklearn.svm import LinearSVC, LinearSVR
from sklearn.utils.validation import check_is_fitted

from ._errors import Error, UsageError
from ._polynomial import ONE, Polynomial, column, combine, multiply

_METHODS = ("predict", "predict_proba", "predict_log_proba", "decision_function")

_TAKEN = (
    "predict takes a linear regressor or classifier, alone or in a Pipeline after StandardScaler, "
    "MinMaxScaler, MaxAbsScaler, RobustScaler and PolynomialFeatures"
)


class Model:
    """Some transformers, and then a linear estimator."""

    def __init__(self, model: Any) -> None:
        *self._transformers, self._estimator = _steps(model) or [model]
        for step in self._transformers:
            _check_transformer(step)
        _check_estimator(self._estimator)

    @property
    def _first(self) -> Any:
        return [*self._transformers, self._estimator][0]

    def columns(self, given: Any) -> list[str]:
        """The table's column for each feature."""
        count = self._first.n_features_in_
        if given is None:
            given = getattr(self._first, "feature_names_in_", None)
        if given is None:
            raise UsageError(
                "the model was fitted without feature names",
                f"name its {count} column(s) in order, with columns=[...]",
            )
        if isinstance(given, str):
            given = [given] if count == 1 else [name.strip() for name in given.split(",")]
        names = [str(name) for name in given]
        if len(names) != count:
            raise UsageError(f"the model has {count} feature(s), but columns names {len(names)}")
        return names

    def scores(self) -> list[Polynomial]:
        """The estimator's linear outputs, as polynomials of the features."""
        features = [column(number) for number in range(self._first.n_features_in_)]
        for step in self._transformers:
            features = _FOLDS[type(step)](step, features)
        weights = numpy.atleast_2d(self._weights())
        intercepts = numpy.broadcast_to(numpy.ravel(self._estimator.intercept_), len(weights))
        return [
            combine(zip(map(_exact, [*row, intercept]), [*features, ONE], strict=True))
            for row, intercept in zip(weights, intercepts, strict=True)
        ]

    def link(self, method: str) -> Callable[[NDArray[numpy.float64]], Any]:
        """What `method` makes of the scores: a link, a threshold, a class's name, or nothing.

        That is the method of the same estimator with the identity for its weights. So each of
        scikit-learn's rules, such as one-vs-rest against softmax, holds without being restated.
        """
        if method not in _METHODS:
            raise UsageError(f"method must be one of {', '.join(_METHODS)}")
        if not hasattr(self._estimator, method):
            raise UsageError(f"this {type(self._estimator).__name__} has no {method}")
        weights = self._weights()
        rest = copy.copy(self._estimator)
        rest.coef_ = numpy.eye(len(weights)) if weights.ndim == 2 else numpy.ones(1)
        rest.intercept_ = numpy.zeros(numpy.shape(self._estimator.intercept_))
        rest.n_features_in_ = len(rest.coef_)
        vars(rest).pop("feature_names_in_", None)
        function: Callable[[NDArray[numpy.float64]], Any] = getattr(rest, method)
        return function

    def margins(self, scores: NDArray[numpy.float64]) -> NDArray[numpy.float64]:
        """For each row, how far its scores can all move before its class changes."""
        if not is_classifier(self._estimator):
            return numpy.full(len(scores), numpy.inf)
        binarizer = getattr(self._estimator, "_label_binarizer", None)
        if scores.shape[1] == 1 or getattr(binarizer, "y_type_", "").startswith("multilabel"):
            return numpy.asarray(numpy.abs(scores).min(axis=1))
        ranked = numpy.sort(scores, axis=1)
        return (ranked[:, -1] - ranked[:, -2]) / 2

    def _weights(self) -> NDArray[Any]:
        weights = self._estimator.coef_
        return numpy.asarray(weights.toarray() if hasattr(weights, "toarray") else weights)


def _steps(model: Any) -> list[Any]:
    """The steps that do anything, with nested pipelines and finished searches unwrapped."""
    if model is None or (isinstance(model, str) and model == "passthrough"):
        return []
    if type(model) is Pipeline:
        return [inner for _, step in model.steps for inner in _steps(step)]
    if _is_from(model, "sklearn.model_selection") and hasattr(model, "best_estimator_"):
        return _steps(model.best_estimator_)
    return [model]


def _is_from(step: Any, module: str) -> bool:
    """A user's subclass is not, since it may compute anything."""
    return isinstance(step, BaseEstimator) and type(step).__module__.startswith(f"{module}.")


def _check_transformer(step: Any) -> None:
    name = type(step).__name__
    if type(step) not in _FOLDS:
        raise Error(f"the step {name} cannot be folded into a polynomial", _TAKEN)
    if getattr(step, "clip", False):
        raise Error(f"the step {name} clips, so it is no polynomial", "fit it with clip=False")
    _check_fitted(step)


def _check_estimator(step: Any) -> None:
    refusal = Error(f"{type(step).__name__} is no linear model of scikit-learn", _TAKEN)
    others = (LinearSVC, LinearSVR, LinearDiscriminantAnalysis)
    if not (_is_from(step, "sklearn.linear_model") or type(step) in others):
        raise refusal
    _check_fitted(step)
    if not (hasattr(step, "coef_") and hasattr(step, "intercept_")):
        raise refusal


def _check_fitted(step: Any) -> None:
    try:
        check_is_fitted(step)
    except NotFittedError:
        raise Error(f"the {type(step).__name__} is not fitted", "call fit first") from None


def _exact(value: Any) -> Fraction:
    if not math.isfinite(value):
        raise Error("the model has a weight that is not finite", "fit it again")
    return Fraction(float(value))


def _centred(features: Sequence[Polynomial], centres: Any) -> list[Polynomial]:
    pairs = zip(features, centres, strict=True)
    return [combine([(Fraction(1), feature), (-_exact(centre), ONE)]) for feature, centre in pairs]


def _divided(features: Sequence[Polynomial], scales: Any) -> list[Polynomial]:
    pairs = zip(features, scales, strict=True)
    return [combine([(1 / _exact(scale), feature)]) for feature, scale in pairs]


def _standard(step: Any, features: list[Polynomial]) -> list[Polynomial]:
    # It has a mean even if it was told not to subtract it.
    centred = _centred(features, step.mean_) if step.with_mean else features
    return _divided(centred, step.scale_) if step.with_std else centred


def _robust(step: Any, features: list[Polynomial]) -> list[Polynomial]:
    centred = _centred(features, step.center_) if step.with_centering else features
    return _divided(centred, step.scale_) if step.with_scaling else centred


def _max_abs(step: Any, features: list[Polynomial]) -> list[Polynomial]:
    return _divided(features, step.scale_)


def _min_max(step: Any, features: list[Polynomial]) -> list[Polynomial]:
    return [
        combine([(_exact(scale), feature), (_exact(shift), ONE)])
        for feature, scale, shift in zip(features, step.scale_, step.min_, strict=True)
    ]


def _products(step: Any, features: list[Polynomial]) -> list[Polynomial]:
    def product(powers: NDArray[Any]) -> Polynomial:
        factors = numpy.repeat(numpy.arange(len(features)), powers)
        return reduce(multiply, (features[factor] for factor in factors), ONE)

    return [product(powers) for powers in step.powers_]


#: For each transformer, its outputs as polynomials, given those of its inputs.
_FOLDS: dict[type, Callable[[Any, list[Polynomial]], list[Polynomial]]] = {
    preprocessing.MaxAbsScaler: _max_abs,
    preprocessing.MinMaxScaler: _min_max,
    preprocessing.PolynomialFeatures: _products,
    preprocessing.RobustScaler: _robust,
    preprocessing.StandardScaler: _standard,
}
