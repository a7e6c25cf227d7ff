title: What we add, portfolios beside exponential weights and a DCC-GARCH
headline: figure-gains
about: >-
  No paper has this. Each model forecasts the next day's returns of twelve currencies in euros, of 20 US shares and of 64 British ones, from a moving
  window, and all are refitted on the same days. The rivals are an exponentially weighted covariance; iterated exponential weights, with one rate for
  the variances, another for the correlations, and shrinkage towards one factor; and Engle's DCC on GARCH(1,1) variances.
  All have t errors, and all of their parameters are estimated. A missing price is taken to be the last one, for every model alike.
items:
  table-scores: The mean log density of all the returns, where higher is better; the violations of an equally weighted portfolio's value at risk; and the yearly sd of the portfolio that each model takes to have the least variance.
  figure-gains: The running sum of each model's log score less the DCC's. Above zero, that model has done better.
