"""`Law`: how a series is seen, given its state."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from specstate.errors import InputError, require_choice

# The state's own parameters, and the arguments that come before a law's.
_TAKEN = ("mu", "phi", "sigma", "sigma_slope", "sigma_arma", "rho", "d", "x", "y", "rng")


@dataclass(frozen=True, eq=False)
class Law:
    """The distribution of a value given the unseen state. It serves wherever a model's name does.

    Parameters
    ----------
    log_density : callable
        ``log_density(y, x, **params)`` of a value y given the state x, with all its constants.
        Use NumPy's elementwise functions and those of `scipy.special`, and branch by `np.where`.
    draw : callable, optional
        ``draw(rng, x, **params)`` gives a value for each entry of the array x. Only simulating
        needs it.
    params : mapping, optional
        From each parameter's name to its default prior, whose family says where it may lie, as in
        ``{"shape": "gamma(2, 1)"}``.
    cdf : callable, optional
        ``cdf(y, x, **params)``. Without it, the density is integrated numerically.
    discrete : bool
        Whether the values are whole numbers.
    name : str, optional
        What a fit calls it.

    Examples
    --------
    >>> import numpy as np
    >>> import specstate
    >>> waits = specstate.Law(lambda y, x: -x - y * np.exp(-x), name="waits")
    >>> y = specstate.simulate("scd", 300, {"phi": 0.9, "sigma": 0.3})
    >>> list(specstate.fit(y, waits).summary().index)
    ['mu', 'phi', 'sigma']
    """

    log_density: Callable[..., Any]
    draw: Callable[..., Any] | None = None
    params: Mapping[str, str | float] | None = None
    _: KW_ONLY
    cdf: Callable[..., Any] | None = None
    discrete: bool = False
    name: str | None = None

    def __post_init__(self) -> None:
        require_choice("discrete", self.discrete, (False, True))
        if not isinstance(self.params or {}, Mapping):
            raise InputError("params must map names to priors, as in {'shape': 'gamma(2, 1)'}.")
        if not isinstance(self.name or "", str):
            raise InputError(f"A law's name must be text, not {self.name!r}.")
        for name in self.priors:
            if name in _TAKEN or not (str(name).isidentifier() and name.isascii()):
                raise InputError(
                    f"A law's parameter cannot be called {name!r}; give it an ASCII name other "
                    f"than {', '.join(_TAKEN)}, which the state and the call use."
                )
        self._check_call("log_density", self.log_density, "y, x")
        for role, function, firsts in (("draw", self.draw, "rng, x"), ("cdf", self.cdf, "y, x")):
            if function is not None:
                self._check_call(role, function, firsts)

    @property
    def priors(self) -> dict[str, str | float]:
        return dict(self.params or {})

    def _check_call(self, role: str, function: Any, firsts: str) -> None:
        try:
            inspect.signature(function).bind(None, None, **self.priors)
        except (TypeError, ValueError) as error:
            call = f"{role}({', '.join([firsts, *self.priors])})"
            raise InputError(
                f"{role} cannot be called as {call}: {error}; give it those arguments, and name "
                "each parameter in params."
            ) from None
