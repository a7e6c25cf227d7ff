title: Multivariate subsampling and VARTFIMA
cited: Villani et al. (2024)
headline: figure-21
about: >-
  Villani, Quiroz, Kohn and Salomone (2024). None of their data is public. `water` is simulated at
  the published length. `temperature` (three US airports) and `pollution` (four pollutants in London)
  are real substitutes. Where a scale only times the full-data chain, the figures show a
  chain on the compressed sum. The exact posteriors are sampled by the method `exact`. Stuck chains are left out of the figures.
items:
  figure-1: How frequencies are dealt out to groups, so that each spans the whole range. Here 32 ordinates of an AR(1) go to four groups.
  figure-2: The simulated stand-in for the river velocities.
  figure-3: The substitute temperatures without trend and seasons. The hours in red test the forecasts.
  figure-4: The substitute pollutants, logged and without their daily cycle.
  table-1: The BIC approximation to the log marginal likelihood; higher is better.
  figure-5: "Substitute temperatures: the subsampling estimator's sd and a trace, on all hours and on the last 60,001. The paper does not print its threshold; the dashes are 2.16 / sqrt(1 - rho^2), with rho = 0.9 for ten blocks."
  figure-6: "Simulated water: the predictive check of the periodogram."
  table-2: Relative computational time over the parameters.
  figure-7: "Simulated water: some marginals."
  figure-8: "Substitute temperatures: some marginals."
  figure-9: "Simulated water: spectra, squared coherence (above the diagonal) and delay in time steps (below), with 95% bands."
  figure-10: "Simulated water as VARMA(1,1): the exact and Whittle marginals."
  figure-11: "Simulated water as VARMA(1,1): the exact and Whittle spectral matrices."
  figure-12: "Substitute temperatures as VARMA(1,1): the exact and Whittle marginals."
  figure-13: "Substitute temperatures as VARMA(1,1): the exact and Whittle spectral matrices."
  figure-14: "Substitute temperatures: memory and tempering, fitted jointly and apart."
  figure-15: "Substitute temperatures: forecasts as the paper's autoregressive approximation grows, beside ours, which is not cut."
  figure-16: "Substitute temperatures: forecast errors on the held-out hours."
  figure-17: The substitute temperatures with their gaps filled.
  figure-18: The substitute pollutants, logged and with their gaps filled.
  figure-19: "Substitute temperatures: the predictive check of the periodogram."
  figure-20: "Substitute pollutants: the predictive check of the periodogram."
  figure-21: "Hourly temperatures at three US airports, our stand-in for the Swedish ones: the fitted spectra (diagonal), squared coherences (above) and delays in hours (below), with 95% bands, from all the data and from subsamples."
  figure-22: "Substitute pollutants: the spectral matrix. Ozone moves against the others, which shows as a delay of half a period."
  figure-23: "Substitute pollutants as VARMA(1,1): the exact and Whittle marginals."
  table-lengths: "Substitute temperatures: subsampling on ever shorter stretches. A stay of hundreds of steps, or a variance above one, marks a chain that has stuck."
  table-ends: "Substitute temperatures as VARMA(1,1): the distance in posterior sds from the Whittle posterior to the exact one, on the whole series and on a stretch whose ends nearly meet. The jump is in degrees, over all three airports."
  table-accuracy: Each fit's worst distance from the full-data posterior. With few effective draws, most of it is Monte Carlo error.
  table-survey-water: "Simulated water: where subsampling sticks, among the models of Table 1. The paper scale tries all ten."
  table-survey-temperature: "Substitute temperatures: where subsampling sticks, among the models of Table 1. The paper scale tries all ten."
  table-survey-pollution: "Substitute pollutants: where subsampling sticks, among the models of Table 1. The paper scale tries all ten."
