# Each paper's conclusions as tests. A script gives a figure for each case, which must be `above` or
# `below` the threshold. A conclusion cannot hold while a rule that it `needs` lacks its data.
vu:
  accurate:
    statement: R-VGA's means lie within one sd of HMC-exact's.
    test: The gap in exact posterior sds is under 1, for each parameter of each example.
    below: 1
  covers:
    statement: R-VGA's 95% intervals cover at 0.9 or more.
    test: The share of series whose interval holds the truth is 0.9 or more, for each parameter and phi.
    above: 0.9
  beats-exact:
    statement: R-VGA is over ten times as fast as HMC-exact.
    test: The seconds of the paper's centred program over the one pass's are above 10, for each example.
    above: 10
  beats-whittle:
    statement: For two series and for ARFIMA, R-VGA is over ten times as fast as HMC-Whittle.
    test: The seconds of uncompressed HMC-Whittle over the one pass's are above 10, for those examples.
    above: 10
  whittle-mixes:
    statement: HMC-Whittle has more effective draws a draw than HMC-exact.
    test: The ratio of the worst parameters' ESS a draw is above 1 for each example, with centred states.
    above: 1
  whittle-wider:
    statement: In the bivariate model, the Whittle sds exceed the exact ones.
    test: HMC-Whittle's sd over HMC-exact's is above 1, for each parameter of both examples.
    above: 1
tan:
  fewest-iterations:
    statement: Partially non-centred EM takes the fewest iterations.
    test: The fewer of CP's and NCP's mean iterations, over PNCP's, is 1 or more in each setting and real series.
    above: 1
    needs: [tan_prices, tan_robot]
  less-time:
    statement: Partially non-centred EM takes less time than the slower of the other two.
    test: The slower one's mean seconds over PNCP's is above 1, in each setting and real series.
    above: 1
    needs: [tan_prices, tan_robot]
  beats-worse:
    statement: BSR's inefficiency is below that of the worse of CP and NCP.
    test: BSR's factor over the larger of theirs is under 1, for each parameter of each simulated setting. Only BSR must have converged.
    below: 1
  beats-asis:
    statement: On real data, BSR's inefficiency is below ASIS's for sigma² and phi.
    test: BSR's factor over ASIS's is under 1, for both parameters of each real series.
    below: 1
    needs: [tan_inflation, tan_durations]
  cheap-sweep:
    statement: A BSR sweep costs at most 1.2 times a CP sweep.
    test: The ratio of their times on the same simulated series is at most 1.2, for each model.
    below: 1.2
mccausland:
  refinements-help:
    statement: The log weights' sd falls from the Gaussian to the first refinement to the second.
    test: Each sd over the one before is under 1, in each setting.
    below: 1
  variance-falls:
    statement: The variance of the log weights falls over 300 times.
    test: The Gaussian's variance over the second refinement's is above 300, in each setting.
    above: 300
  hundred-draws:
    statement: 100 draws give the log likelihood to a standard error under 0.2.
    test: The mean standard error is under 0.2, in each setting.
    below: 0.2
  efficient:
    statement: Numerical efficiency is over 0.75 where phi is 0.95 or more.
    test: The states' relative numerical efficiency is above 0.75, in each such setting.
    above: 0.75
salomone:
  taylor-pays:
    statement: With Taylor control variates the relative computational time is over 50, or 25 for Vancouver.
    test: Its mean over the parameters, divided by that figure, is above 1 for each of the paper's examples.
    above: 1
  unbiased:
    statement: Subsampled means lie within 0.2 sd of the full-data ones.
    test: The worst parameter's gap is under 0.2 sd, for each example and control variate.
    below: 0.2
  grouping-helps:
    statement: Grouping lowers the estimator's variance.
    test: The mean log10 of the variance without groups over that with groups is above 0, for each example and group size.
    above: 0
  coresets-noisier:
    statement: Coresets leave more variance than Taylor's expansion.
    test: The ratio of the estimators' mean variances is above 1, for each example with both.
    above: 1
  whittle-close:
    statement: On Vancouver, the Whittle posterior is close to the exact one.
    test: The worst parameter's gap between the two walks' means is under 0.25 sd.
    below: 0.25
villani:
  tempering-wins:
    statement: VARTFIMA beats VARMA on BIC.
    test: Its evidence less VARMA's is above 0, at each order of each data set.
    above: 0
  subsampling-pays:
    statement: The relative computational time is over 50.
    test: Its mean over the parameters is above 50, for water and for temperature.
    above: 50
  posteriors-close:
    statement: Subsampled, Whittle and exact posteriors lie within 0.25 sd of each other.
    test: The worst parameter's gap from the full-data Whittle mean is under 0.25 sd, for water and temperature.
    below: 0.25
  sticks:
    statement: Subsampling sticks on the pollution data and on short series.
    test: The longest stay is above 300 steps, for both pollution models and for the last 60,001 temperatures.
    above: 300
  joint-bic:
    statement: A joint fit of the temperatures has a better BIC than one for each series.
    test: The joint model's evidence less the separate ones' is above 0.
    above: 0
  joint-forecasts:
    statement: The joint fit of the temperatures forecasts better.
    test: Its root mean squared error over 50 held-out hours, over theirs, is under 1 for each series.
    below: 1
  joint-memory:
    statement: The joint fit of the temperatures has a lower d.
    test: Its posterior mean of d less theirs is under 0, for each series.
    below: 0
