"""`predict`, against scikit-learn itself on the penguins."""

from contextlib import ExitStack

import numpy
import pandas
import pytest
from recording import Recorder
from sklearn import linear_model as lm
from sklearn import preprocessing as pre
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeRegressor

import ppc

FEATURES = ["bill_length_mm", "bill_depth_mm", "flipper_length_mm"]
GAPS = [3, 271]


@pytest.fixture(scope="module")
def known(penguins):
    return penguins.drop(index=GAPS)


@pytest.mark.parametrize("scheme", ["aligned", "download"])
@pytest.mark.parametrize(
    "steps",
    [
        [lm.LinearRegression()],
        [lm.Ridge(fit_intercept=False)],
        [pre.StandardScaler(), pre.PolynomialFeatures(2), lm.Ridge()],
        [pre.PolynomialFeatures(2, interaction_only=True), pre.MinMaxScaler((-1, 3)), lm.Lasso(5)],
        [pre.StandardScaler(with_mean=False), pre.MaxAbsScaler(), lm.BayesianRidge()],
        ["passthrough", make_pipeline(pre.RobustScaler()), lm.SGDRegressor(random_state=0)],
        [pre.StandardScaler(with_std=False), GridSearchCV(lm.Ridge(), {"alpha": [1, 9]})],
    ],
)
def test_a_regressor_is_within_the_reported_error(known, urls, steps, scheme):
    model = make_pipeline(*steps).fit(known[FEATURES], known.body_mass_g)
    got, report = ppc.predict(model, urls, scheme=scheme, return_report=True)
    assert numpy.flatnonzero(numpy.isnan(got)).tolist() == GAPS
    error = numpy.abs(got[known.index] - model.predict(known[FEATURES])).max()
    assert error <= float(report["max_error"]) + 1e-8 < 1
    assert report["results"] == 1


@pytest.mark.parametrize(
    ("estimator", "target", "method"),
    [
        (lm.LogisticRegression(), "species", "predict"),
        (lm.LogisticRegression(), "species", "predict_proba"),
        (lm.LogisticRegression(), "heavy", "predict"),
        (lm.LogisticRegression(), "heavy", "predict_proba"),
        (lm.LogisticRegression(), "heavy", "decision_function"),
        (lm.SGDClassifier("log_loss", random_state=0), "species", "predict_proba"),
        (lm.RidgeClassifier(), "heavy", "predict"),
        (lm.RidgeClassifier(), "year", "predict"),
        (LinearSVC(), "species", "predict"),
        (LinearDiscriminantAnalysis(), "species", "predict_log_proba"),
        (lm.PoissonRegressor(), "body_mass_g", "predict"),
        (lm.LinearRegression(), ["body_mass_g", "year"], "predict"),
        (lm.LinearRegression(), ["body_mass_g"], "predict"),
    ],
)
def test_links_classes_and_shapes_are_scikit_learns(known, urls, estimator, target, method):
    targets = known.assign(heavy=known.body_mass_g > 4000)[target]
    model = make_pipeline(pre.StandardScaler(), estimator).fit(known[FEATURES], targets)
    expected = getattr(model, method)(known[FEATURES])
    got = ppc.predict(model, urls, method=method, digits=10, scheme="aligned")
    assert got.shape == (344, *expected.shape[1:])
    assert pandas.isna(got[GAPS]).all()
    if expected.dtype.kind == "f":
        numpy.testing.assert_allclose(got[known.index], expected, rtol=1e-6, atol=1e-6)
    else:
        assert got[known.index].tolist() == expected.tolist()
    assert ppc.predict(model, urls, method=method, range=(1, 3)).dtype == expected.dtype


@pytest.mark.parametrize("scheme", ["aligned", "download"])
@pytest.mark.parametrize("weights", [[0, 2], [0, 0]])
def test_a_gap_counts_even_where_its_weight_is_zero(tmp_path, weights, scheme):
    table = pandas.DataFrame({'a "b"': [1, None, 3], "c": [4, 5, 6], "other": [None, 1, 1]})
    shards = ppc.encode(table, tmp_path / "store")
    model = lm.LinearRegression().fit(numpy.eye(2), [0, 1])
    model.coef_, model.intercept_ = numpy.array(weights, float), 1.0
    got = ppc.predict(model, shards, columns=['a "b"', "c"], scheme=scheme)
    expected = [1 + 4 * weights[1], numpy.nan, 1 + 6 * weights[1]]
    numpy.testing.assert_allclose(got, expected, atol=1e-4)


def test_requests_do_not_depend_on_weights_columns_or_degree(known, urls):
    quadratic = make_pipeline(pre.StandardScaler(), pre.PolynomialFeatures(2), lm.Ridge())
    models = [
        quadratic.fit(known[FEATURES], known.body_mass_g),
        lm.LinearRegression().fit(known[["year"]], known.body_mass_g * 1e12),
        lm.Lasso(1e9).fit(known[FEATURES], known.year),
        lm.RidgeClassifier().fit(known[FEATURES], known.year > 2007),
    ]
    with ExitStack() as stack:
        recorders = [stack.enter_context(Recorder(url)) for url in urls]
        views = []
        for model in models:
            ppc.predict(model, [recorder.url for recorder in recorders], quiet=True)
            views.append([recorder.take_shapes() for recorder in recorders])
    assert len(views[0][0]) > 1
    assert all(view == views[0] for view in views)


def test_rows_that_the_error_could_flip_are_counted(known, urls):
    model = lm.RidgeClassifier().fit(known[FEATURES], known.body_mass_g > 4000)
    with pytest.warns(ppc.Notice, match="within the error of another class"):
        ppc.predict(model, urls, digits=1, scheme="aligned")


class Doubled(lm.LinearRegression):
    def predict(self, features):
        return 2 * super().predict(features)


@pytest.mark.parametrize(
    ("steps", "said"),
    [
        ([pre.Normalizer(), lm.Ridge()], "Normalizer"),
        ([pre.FunctionTransformer(numpy.log), lm.Ridge()], "FunctionTransformer"),
        ([pre.MinMaxScaler(clip=True), lm.Ridge()], "MinMaxScaler clips"),
        ([DecisionTreeRegressor()], "DecisionTreeRegressor"),
        ([lm.RANSACRegressor(random_state=0)], "RANSACRegressor"),
        ([Doubled()], "Doubled"),
        ([pre.PolynomialFeatures(3), pre.StandardScaler(), lm.Ridge()], "degree"),
    ],
)
def test_what_is_no_polynomial_of_the_degree_is_refused_by_name(known, shards, steps, said):
    model = make_pipeline(*steps).fit(known[FEATURES], known.body_mass_g)
    with pytest.raises(ppc.Error, match=said):
        ppc.predict(model, shards)


def test_a_wrong_call_says_what_is_missing(known, shards):
    with pytest.raises(ppc.Error, match="not fitted"):
        ppc.predict(lm.Ridge(), shards)
    model = lm.Ridge().fit(known[FEATURES].to_numpy(), known.body_mass_g)
    for flags, said in [
        ({}, "without feature names"),
        ({"columns": FEATURES[:2]}, "has 3 feature"),
        ({"columns": [*FEATURES[:2], "wings"]}, "wings"),
        ({"columns": FEATURES, "method": "predict_proba"}, "has no predict_proba"),
        ({"columns": FEATURES, "sum": True}, "sum"),
    ]:
        with pytest.raises(ppc.Error, match=said):
            ppc.predict(model, shards, **flags)
