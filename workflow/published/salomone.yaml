title: Spectral subsampling
cited: Salomone et al. (2020)
headline: figure-1
about: >-
  Salomone, Quiroz, Kohn, Villani and Tran (2020). Vancouver and Stockholm are the authors' own
  series. `arma` and `bitcoin` are their files where those can be had, and each figure's titles say
  whether they were. Otherwise `arma` is simulated as published, and `bitcoin` is a simulated stand-in
  of the same length. `bitcoin-bars` is a short real stand-in, of which a step samples as many terms
  as the authors' did. Figures show the first seed, and conclusions are judged over all. Coresets use the authors' projections. Where a scale only
  times the full-data chain, the figures show the same walk on the compressed sum.
items:
  table-1: Settings, and the mean size of a group's coreset.
  figure-1: Three marginal posteriors of each example, from all the data and from subsamples. Titles say which data are simulated or a substitute, and a dotted line marks a true value. A chain that got stuck is left out.
  figure-2: The estimator's variance without groups over that with them, along a chain on each example's last 2,001 values. Above zero, grouping helps.
  figure-3: Relative computational time by parameter, counted in density evaluations, the control variates' set-up included.
  figure-4: Periodograms, with the posterior median and 95% band of the spectral density, and the true one where it is known.
  figure-5: "Vancouver (original data): all marginals."
  figure-6: "Stockholm (original data): all marginals."
  figure-7: "The simulated ARMA series, fitted as ARFIMA: all marginals."
  figure-8a: "Bitcoin, or its simulated stand-in: all marginals."
  figure-8b: "Three weeks of Bitcoin's minute bars (substitute data): all marginals."
  table-accuracy: Each fit's worst distance from the full-data posterior. With few effective draws, most of it is Monte Carlo error.
