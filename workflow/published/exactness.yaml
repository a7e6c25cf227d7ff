title: What we add, the exact Gaussian posterior
about: >-
  No paper has this. docs/exact.md derives it. `distance` is the largest gap between a Whittle
  posterior mean and the exact one, in exact posterior sds. `estimated` is what the Whittle fit
  says of itself, in its own sds and without an exact fit. Only the paper scale refits every example.
items:
  figure-simulated: The largest gap between a Whittle posterior mean and the exact one, in exact posterior sds, on simulated series of each length. Dots are single series, and lines join their medians. A Whittle fit warns above the dashes.
  table-simulated: The same, as medians over the series.
  table-vu: The linear Gaussian example of Vu et al.
  table-tan: Tan's two Gaussian series, which that paper fits by exact EM.
  table-salomone: The Gaussian examples of Salomone et al.
  table-villani: The examples of Villani et al. Where the Whittle chain has few effective draws, part of the distance is its Monte Carlo error.
