"""What a newcomer meets: the help, and pointers from familiar names."""

import doctest
import inspect

import pytest

import specstate
from specstate import InputError
from support.series import Y

CLASSES = specstate.Fit, specstate.Fits, specstate.Backtest
FUNCTIONS = [x for name in specstate.__all__ if inspect.isfunction(x := getattr(specstate, name))]
FUNCTIONS += [
    x for own in CLASSES for name, x in vars(own).items() if callable(x) and name[0] != "_"
]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda x: x.__qualname__)
def test_a_docstring_has_every_parameter_and_an_example_that_runs(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(function)
    listed = text.partition("Parameters\n")[2]
    assert [x for x in inspect.signature(function).parameters if x not in listed] in ([], ["self"])
    examples = doctest.DocTestParser().get_doctest(text, {}, function.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed


@pytest.mark.parametrize(
    "keywords, advice",
    [({"exog": Y}, "regressors="), ({"sed": 1}, "seed="), ({"order": (1, 0, 0)}, "arima")],
)
def test_an_unknown_keyword_gets_the_right_one(keywords, advice):
    for call in (specstate.fit, lambda *x, **k: specstate.backtest(*x, -9, **k)):
        with pytest.raises(InputError, match=advice):
            call(Y, "arma(1,0)", **keywords)


def test_a_familiar_model_gets_a_pointer():
    with pytest.raises(InputError, match="sv-tl"):
        specstate.fit(Y, "garch(1,1)")


@pytest.mark.parametrize("call", ["summary", "states", "residuals", "checks", "plot", "to_arviz"])
def test_a_call_without_options_refuses_one(ar_fit, call):
    with pytest.raises(specstate.InputError, match=f"{call} has no option 'lags'"):
        getattr(ar_fit, call)(lags=5)
