title: What we add, the exact posterior beside Whittle's
headline: figure-simulated
about: >-
  No paper has this. docs/exact.md and docs/states.md derive it. `distance` is the largest gap between a Whittle
  posterior mean and the exact one, in exact posterior sds. `estimated` is what the Whittle fit
  says of itself, in its own sds and without an exact fit. Only the paper scale refits every example.
items:
  figure-simulated: The largest gap between a Whittle posterior mean and the exact one, in exact posterior sds, on simulated series of each length. Dots are single series, and lines join their medians. A Whittle fit warns above the dashes.
  table-simulated: The same, as medians over the series.
  table-vu: The linear Gaussian example of Vu et al.
  table-tan: Tan's two Gaussian series, which that paper fits by exact EM.
  table-salomone: The Gaussian examples of Salomone et al.
  table-villani: The examples of Villani et al. Where the Whittle chain has few effective draws, part of the distance is its Monte Carlo error.
  table-arfima: The ARFIMA example of Vu et al., whose noise is a t, by its Whittle likelihood and exactly. Below the paper scale, both take the end of the series.
  figure-arfima: The same posteriors.
  table-bitcoin: The volatility model of Salomone et al. on real minute returns of Bitcoin, beside its exact counterpart, sv with an artfima(1,1) state. Their prior holds the variance of the log squares' noise near one; the second Whittle fit has our default for it, which is the variance that the exact model implies.
  figure-bitcoin: The same posteriors.
