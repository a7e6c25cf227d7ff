title: R-VGA-Whittle
cited: Vu et al. (2025)
headline: figure-11
about: >-
  Vu, Gunawan and Zammit-Mangion (2025). "R-VGA" is the one-pass algorithm as published, and
  "R-VGA, refined" is this project's form of it. Simulated series are fresh draws from the published
  models, so their posteriors are not the paper's. Our ASIS takes the place of stochvol, with the prior
  of the authors' call. Posteriors are drawn from the library's fits. Traces, times and effective
  sample sizes come from chains run as the authors ran them, with centred states and Stan's defaults.
items:
  figure-1: The periodograms of the simulated linear Gaussian series and of the simulated returns' log squares, each smoothed by Welch's method. Beyond the half-power cutoff, frequencies go in by blocks.
  figure-2: The same for the two simulated series of the bivariate model. The higher cutoff is used.
  figure-3: "Linear Gaussian model: the variational mean after each update. Dashes mark the truth, and the vertical line the cutoff."
  figure-4: "Linear Gaussian model: marginal posteriors, and contours that hold 90% of each pair. The shading holds 50% and 90% of the exact posterior. Dotted lines and crosses mark the truth."
  table-1: Seconds on one core. A sampler's figure is its time for a draw, times the length of one of the paper's two chains. HMC is always timed in Stan, on the uncompressed likelihood. For one series, HMC-exact's time is averaged over our whole chains, warm-up included; the others are timed once tuned. The paper ran R-VGA on a GPU, and Stan programs that loop over time.
  figure-5: "Simulated stochastic volatility: the variational mean after each update."
  figure-6: "Simulated stochastic volatility: posteriors. ASIS has stochvol's prior and a free level, so its posterior is another one."
  table-2: The share of 95% intervals that hold the true value, over simulated series with sigma = 0.2. The column `engine` says what sampled each posterior.
  figure-7: Posterior means and 95% intervals for the first 25 of those series, with phi = 0.9. Dashes mark the truth.
  figure-8: "Simulated bivariate volatility: the variational mean after each update. Sigma is the covariance of the innovations."
  figure-9: "Simulated bivariate volatility: posteriors."
  figure-10: "Simulated ARFIMA(1, d, 1) with t noise: posteriors. The shading is HMC-Whittle's."
  figure-11: "Yen per euro, 2,649 daily returns: the posteriors of the persistence phi and of the sd sigma of the log variance's shocks. Below, each method's contours hold 50% and 90% of the pair, over the same regions of the exact posterior in blue. ASIS has stochvol's prior and a free level, so its posterior is another one."
  figure-12: "Pounds and dollars per euro, as returns in percent: posteriors of the bivariate model, which has no level."
  figure-s1: The periodograms of Figure 1, with the cutoffs at a half, a fifth and a tenth of the smoothed peak.
  figure-s2: "Linear Gaussian model: the variational mean when every frequency goes in singly."
  figure-s3: "Simulated stochastic volatility: the variational mean when every frequency goes in singly."
  figure-s4: "Linear Gaussian model: the one-pass posterior by cutoff (rows) and block size."
  figure-s5: "Simulated stochastic volatility: the one-pass posterior by cutoff (rows) and block size."
  figure-s6: "Linear Gaussian model: repeated one-pass runs, by the number of Monte Carlo samples (rows)."
  figure-s7: "Simulated stochastic volatility: repeated one-pass runs, by the number of Monte Carlo samples (rows)."
  table-s1: R-hat and coda's effective sample size of the two chains joined end to end, averaged over the runs. Each run of a simulated example has a fresh series.
  table-s2: Kept draws over both chains.
  figure-s8: "Linear Gaussian model: traces, a colour a chain."
  figure-s9: "Simulated stochastic volatility: traces."
  figure-s10: "Simulated bivariate volatility: traces. Only the paper scale runs the centred chains of HMC-exact."
  figure-s11: "ARFIMA with t noise: traces."
  figure-s12: "Yen: traces. Only the paper scale runs the centred chains of HMC-exact."
  figure-s13: "Pounds and dollars: traces. Only the paper scale runs the centred chains of HMC-exact."
  table-s3: R-hat and effective sample size, averaged over the series of the coverage study. `hmc-centred` is the paper's HMC-exact, and `hmc-whittle-long` has the length of the authors' script for phi = 0.9.
  figure-s14: Posterior means and 95% intervals, with phi = 0.7.
  figure-s15: Posterior means and 95% intervals, with phi = 0.8.
  figure-s16: Posterior means and 95% intervals, with phi = 0.99.
  table-copy: Our single-precision copy of NUTS beside Stan, at this scale's lengths. For one series, both run the same centred chains. For a pair, which would take Stan hours, the copy's posterior is set beside that of Stan's guided chains. Means and sds are from the first series, and the rest is averaged over all.
  table-posteriors: The posterior mean and standard deviation of every fit above.
  table-similarity: The Whittle posteriors beside the exact one, averaged over each example's series. The gap is in exact posterior sds. "R-VGA less HMC-Whittle" is how far the one pass overshoots its own target, in that target's sds.
  table-units: The exact posterior of pounds and dollars, with the returns in percent and with each series rescaled to a typical volatility of one. The published model has no level, so the units move its posterior.
  figure-jpy-trajectory: "Yen: the variational mean after each update."
  figure-gbp-usd-trajectory: "Pounds and dollars: the variational mean after each update."
  figure-arfima-trajectory: "ARFIMA with t noise: the variational mean after each update."
  figure-currencies: Both variants against quadrature of the Whittle posterior, for each ECB currency with a full history from 2000 to 2025. The band is 0.25 sd for means and 20% for sds.
  table-currencies: The same, as numbers. `error` is in posterior sds, and `warned` says whether the fit carried a warning about the approximation.
