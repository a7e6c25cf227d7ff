# Each paper's conclusions as tests. `source` is where the paper makes the claim. A script gives a
# figure for each case, in `unit`, which must be `above` or `below` a threshold; `whose` says who
# chose that. A tendency must show in over its `share` of the cases, and any other claim in all.
# A conclusion cannot hold while a file of measurements that it `needs` is missing.
# docs/workflow.md gives each threshold's reason. One changes only if the paper's words were misread.
vu:
  similar:
    statement: R-VGA's posteriors are generally like the exact ones.
    source: section 4
    test: The gap between the one pass's mean and the exact mean, for each parameter of each example, averaged over its series.
    unit: exact posterior sds
    below: 1
    whose: ours
    share: 0.5
  wider:
    statement: The two Whittle posteriors tend to be wider than the exact one.
    source: sections 3.3, 3.5 and 4
    test: R-VGA's and HMC-Whittle's sd over the exact sd, for each parameter of each volatility example, averaged over its series.
    unit: ratio
    above: 1
    whose: the paper's
    share: 0.5
  covers:
    statement: R-VGA's 95% intervals generally cover at about their nominal rate, or above it.
    source: section 3.2
    test: How often the interval holds the truth, for each parameter and value of phi.
    unit: share of series
    above: 0.9
    whose: ours
    share: 0.5
  beats-exact:
    statement: R-VGA is much faster than HMC-exact.
    source: section 4
    test: Stan's time for a centred chain of the published length over the one pass's, for each example.
    unit: ratio
    above: 10
    whose: ours
  beats-whittle:
    statement: For two series and for long memory, R-VGA is faster than HMC-Whittle too.
    source: sections 3.3 to 3.5
    test: Stan's time for an uncompressed chain of the published length over the one pass's. The paper's factors of 17 to 28 are for its GPU and its Stan programs, so only the direction is tested.
    unit: ratio
    above: 1
    whose: ours
  whittle-mixes:
    statement: HMC-Whittle's draws tend to be less correlated than HMC-exact's.
    source: section 4
    test: Its effective draws a draw over those of the centred chains, for each parameter of each example.
    unit: ratio
    above: 1
    whose: the paper's
    share: 0.5
tan:
  fewest-iterations:
    statement: With all parameters unknown, partially non-centred EM takes the fewest iterations.
    source: sections 3.1 and 3.2
    test: The fewer of CP's and NCP's mean iterations over PNCP's, in each setting and real series.
    unit: ratio
    above: 1
    whose: the paper's
    needs: [em, prices, robot]
  less-time:
    statement: It is always faster than the slower of the other two.
    source: section 3.1
    test: The slower one's mean time over PNCP's, in each setting and real series.
    unit: ratio
    above: 1
    whose: the paper's
    needs: [em, prices, robot]
  beats-worse:
    statement: BSR nearly always mixes better than the worse of CP and NCP.
    source: section 7.1
    test: BSR's inefficiency factor over the larger of theirs, for each parameter of each simulated setting.
    unit: ratio
    below: 1
    whose: the paper's
    share: 0.9
  beats-asis:
    statement: On the real series, BSR mixes better than ASIS for sigma² and phi.
    source: section 7.2
    test: BSR's inefficiency factor over ASIS's, for both parameters of each series.
    unit: ratio
    below: 1
    whose: the paper's
    needs: [currencies, inflation, durations]
  cheap-sweep:
    statement: A sweep of BSR costs little more than one of CP.
    source: section 7.1
    test: BSR's time over CP's on the same simulated series, for each model.
    unit: ratio
    below: 1.2
    whose: ours
mccausland:
  refinements-help:
    statement: Each refinement is closer to the posterior than the approximation before it.
    source: section 6, Table 1
    test: The sd of its log weights over that of the one before, in each setting.
    unit: ratio
    below: 1
    whose: the paper's
  hundreds:
    statement: Even in the hardest settings, the log weights' variance falls by a factor of hundreds.
    source: abstract and section 7
    test: The Gaussian approximation's variance over the second refinement's, in each setting.
    unit: ratio
    above: 300
    whose: ours, where the paper's least is 330
  thousands:
    statement: For daily data with up to moderate variation, it falls by a factor of thousands.
    source: section 7
    test: The same ratio, where phi is at least 0.95 and the variation at most 0.75.
    unit: ratio
    above: 2000
    whose: ours
  feasible:
    statement: The second refinement works as the proposal of a Markov chain.
    source: section 7
    test: The numerical efficiency of Table 3's independence chain, in each setting.
    unit: effective draws a draw
    above: 0.05
    whose: ours, where the paper's least is 0.06
salomone:
  taylor-pays:
    statement: Subsampling with Taylor control variates saves close to two orders of magnitude.
    source: section 5.3
    test: The relative computational time, averaged over the parameters, for each example, under several seeds.
    unit: ratio of density evaluations for one effective draw
    above: 32
    whose: ours, as nearer to 100 than to 10 on a log scale
    needs: [vancouver, stockholm, arma]
  unbiased:
    statement: The bias from subsampling is negligible.
    source: abstract and section 5.3
    test: The worst parameter's gap from the full-data mean, for each example and control variate, under several seeds.
    unit: posterior sds
    below: 0.2
    whose: ours
    needs: [vancouver, stockholm, arma]
  grouping-helps:
    statement: Grouping generally lowers the estimator's variance.
    source: section 5.3, Figure 2
    test: The variance without groups over that with them, less what random groups seem to gain, for each example and group size.
    unit: log10 of the ratio
    above: 0
    whose: the paper's
    share: 0.5
  coresets-noisier:
    statement: Coresets leave more variance than Taylor's expansion.
    source: section 5.3
    test: The one estimator's mean variance over the other's, for each example with both, under several seeds.
    unit: ratio
    above: 1
    whose: the paper's
    needs: [stockholm, arma]
  whittle-close:
    statement: On Vancouver's temperatures, the Whittle posterior is close to the exact one.
    source: section 5.3
    test: The worst parameter's gap between the two means.
    unit: posterior sds
    below: 0.25
    whose: ours
villani:
  tempering-wins:
    statement: On the three data sets, VARTFIMA fits better than VARMA of the same order.
    source: section 5.3
    test: Its BIC evidence less VARMA's, at each order, for temperature and pollution. Our water series is simulated from a VARTFIMA, and is left out.
    unit: log marginal likelihood
    above: 0
    whose: the paper's
  subsampling-pays:
    statement: Where subsampling works, it saves up to two orders of magnitude.
    source: section 5.4
    test: The relative computational time, averaged over the parameters, for water and temperature.
    unit: ratio of density evaluations for one effective draw
    above: 50
    whose: ours
  subsampling-close:
    statement: There, the subsampled posterior is very like the full-data one.
    source: section 5.5
    test: The worst parameter's gap between the two means, for water and temperature.
    unit: posterior sds
    below: 0.25
    whose: ours
  whittle-close:
    statement: On the three data sets, a VARMA's Whittle posterior is very close to the exact one.
    source: section 5.6
    test: The worst parameter's gap between the two means, for each data set.
    unit: posterior sds
    below: 0.25
    whose: ours
  sticks:
    statement: Subsampling can stick on a shorter stretch of a series on which it works.
    source: section 5.3, Figure 5
    test: The longest stay in one place in any of the runs on the last 60,001, 20,001, 10,001 and 5,001 temperatures.
    unit: steps
    above: 300
    whose: ours
  joint-bic:
    statement: A joint model of the temperatures has a better BIC than one for each series.
    source: section 6
    test: The joint model's evidence less the separate ones'.
    unit: log marginal likelihood
    above: 0
    whose: the paper's
  joint-forecasts:
    statement: The joint model forecasts the temperatures better.
    source: section 6
    test: Its root mean squared error up to 50 hours ahead over the separate models', for each series.
    unit: ratio
    below: 1
    whose: the paper's
