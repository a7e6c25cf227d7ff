"""`Impact`: the effect of an intervention, with its figure and its page."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from specstate.api.arguments import Location
from specstate.data.store.writing import check_files, write_files
from specstate.keywords import suggesting
from specstate.predict.effects import Counterfactual
from specstate.predict.fitted import Fitted
from specstate.report.impact_words import in_figures, paragraph

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILES = ("summary.csv", "table.csv", "placebos.csv", "impact.png", "warnings.txt", "report.html")


class Impact:
    """What an intervention changed. Get one from `specstate.impact`, and print it.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each affected date: ``observed``, and the mean, the sd and quantiles of the
        ``counterfactual``, of the ``effect``, and of the ``cumulative`` effect.
    warnings : list of str
        Those of the fit, and of the same analysis at earlier dates.

    Examples
    --------
    >>> import specstate
    >>> y = specstate.simulate("poisson", 100, {"mu": 3, "phi": 0.8, "sigma": 0.1})
    >>> len(specstate.impact(y, "poisson", 90).table)
    10
    """

    def __init__(
        self,
        model: str,
        fitted: Fitted,
        counterfactual: Counterfactual,
        placebos: pd.DataFrame,
        warnings: list[str],
    ) -> None:
        self.table = counterfactual.table()
        self.warnings = warnings
        self._model = model + " in logarithms" * bool(fitted.record.run.settings.log)
        self._record = fitted.record
        self._summary = counterfactual.summary()
        self._placebos = placebos
        self._paragraph = paragraph(fitted, counterfactual, len(placebos), bool(warnings))

    def __repr__(self) -> str:
        heading = f"The effect by {self._model}, fitted to {len(self._record.data)} observations"
        lines = [heading, in_figures(self._summary).to_string(), self._paragraph]
        return "\n".join(lines + [f"Warning: {text}" for text in self.warnings])

    @suggesting
    def summary(self) -> pd.DataFrame:
        """The effect over all the affected dates that have a value.

        Returns
        -------
        pandas.DataFrame
            Its ``average``, its ``total``, and that total ``relative`` to what would have followed,
            where 0.1 is a rise of a tenth. Each has a ``mean``, an ``sd``, quantiles, and the
            ``probability`` that the effect has the sign of its median.

        Examples
        --------
        >>> import specstate
        >>> y = specstate.simulate("poisson", 100, {"mu": 3, "phi": 0.8, "sigma": 0.1})
        >>> list(specstate.impact(y, "poisson", 90).summary().index)
        ['average', 'total', 'relative']
        """
        return self._summary.copy()

    @suggesting
    def plot(self) -> "Figure":
        """Draw the series beside what would have followed, the effect, and its running total.

        Returns
        -------
        matplotlib.figure.Figure
            With a median and a 95% band in each of its three panels.

        Examples
        --------
        >>> import specstate
        >>> y = specstate.simulate("poisson", 100, {"mu": 3, "phi": 0.8, "sigma": 0.1})
        >>> specstate.impact(y, "poisson", 90).plot().savefig("effect.png")
        """
        from specstate.report.impacts import impact_figure

        return impact_figure(Fitted(self._record), self.table)

    @suggesting
    def save(self, folder: Location, overwrite: bool = False) -> None:
        """Write report.html, the figure, the tables and the warnings: all of them or none.

        Parameters
        ----------
        folder : str or path
            A new folder, or one that holds an impact.
        overwrite : bool
            Whether an impact that is there may be replaced.

        Examples
        --------
        >>> import specstate
        >>> y = specstate.simulate("poisson", 100, {"mu": 3, "phi": 0.8, "sigma": 0.1})
        >>> specstate.impact(y, "poisson", 90).save("effect")
        """
        from specstate.report.page import render_impact

        check_files(Path(folder), FILES, "impact", overwrite)
        figure = self.plot()
        picture = io.BytesIO()
        figure.savefig(picture, format="png")
        page = render_impact(
            self._record,
            figure,
            paragraph=self._paragraph,
            effects=in_figures(self._summary),
            placebos=in_figures(self._placebos),
            warnings=self.warnings,
        )
        tables = self._summary.rename_axis("effect"), self.table, self._placebos
        contents = (
            *(x.to_csv(lineterminator="\n").encode() for x in tables),
            picture.getvalue(),
            "".join(f"{x}\n" for x in self.warnings).encode(),
            page.encode(),
        )
        write_files(Path(folder), dict(zip(FILES, contents)))
