title: EM, ASIS and block-specific reparametrization
cited: Tan (2022)
headline: figure-10
about: >-
  Tan (2022). CP, NCP and PNCP are the centred, non-centred and partially non-centred forms, and
  gamma is the state's innovation variance over the noise's. Inefficiency factors are estimated as
  coda does, on stretches of the paper's 20,000 draws. Rows for `hessian` are this project's exact sampler, which the paper does not have.
items:
  figure-1: The ten entries of the working parameter w that is optimal for mu, with n = 10, between their bounds.
  figure-2: The working parameter a that is optimal for the scale, and its limit for a long series.
  figure-3: The first entry of the w that is optimal for the scale, with its mean and its 5% and 95% quantiles over simulated series.
  figure-4: The rate of convergence of Algorithm 2 on a long series.
  figure-5: Mean iterations when only mu is unknown. The stopping rule needs two to see that PNCP has converged.
  figure-6: Mean iterations, and seconds, when only the scale is unknown.
  figure-7: Mean iterations, and seconds, when all parameters are unknown.
  table-1: How many times faster PNCP is, when all parameters are unknown.
  table-2: EM on IBM's prices. The likelihood goes on rising as the noise vanishes, so these are stopping points and not the maximum.
  table-3: EM on the robot's positions.
  figure-8a: "IBM's prices: the log likelihood by iteration."
  figure-8b: "The robot: the log likelihood by iteration."
  figure-9: The noise of log squares and of log durations, with its Gaussian and mixture stand-ins.
  table-4: "Simulated stochastic volatility: mean inefficiency factors."
  table-5: "Simulated durations: mean inefficiency factors."
  table-6: Seconds for one of those chains.
  table-7: "Exchange rates: inefficiency factors. Those under sigma are of its square."
  figure-10: "US dollar per euro, under stochastic volatility: the first 5,000 draws of ASIS and of BSR, then each sampler's autocorrelations and posterior densities. A curve that falls sooner mixes better."
  figure-11: "US dollar: absolute returns and volatility, by BSR."
  table-8: "US inflation: estimates, inefficiency factors and seconds. NUTS has Stan's defaults, and its non-centred states are the paper's."
  table-particles: "US inflation: particle MCMC over the paper's grid of step sizes and particle counts, from which it chose 0.7 and 150."
  figure-12: "US inflation: absolute values and volatility, by BSR."
  figure-13: "IBM's trades: the pattern over the week, that over the day with its spline, and the adjusted durations."
  table-9: "IBM's durations: estimates and inefficiency factors."
  figure-14: "IBM's durations: traces of ASIS and BSR, autocorrelations and posterior densities."
  figure-s1: The rate of convergence of Algorithm 1 under the best w that is the same at all times, by the length of the series.
  table-s1: Mean EM estimates on simulated series.
  table-s3: "Exchange rates: estimates and seconds. On the krone, whose rate is often unchanged, the mixture's posterior is not the model's."
