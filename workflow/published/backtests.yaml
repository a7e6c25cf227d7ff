title: What we add, backtests beside a GARCH
headline: figure-gains
about: >-
  No paper has this. Each model forecasts daily returns one step ahead, on an expanding window, for the
  S&P 500 and four currencies against the euro. The rivals are arch's GARCH, GJR, threshold and exponential
  models, each with t and with skewed t errors, and refitted on the same days. Gains are over the one
  that proved best on the series, a choice by hindsight that favours them. The last of our models gives the volatility long memory.
  The S&P 500's file has its whole mean removed, for every model alike. A second part gives sv-skew a measure of each day's
  variance, from bars or from five-minute returns. Its rivals are those four models with skewed t errors, the same with
  yesterday's measure as a further term, and a HAR. The best of each kind is chosen anew for each score.
items:
  table-scores: Mean log scores, and tests of the value at risk and the shortfall. A small p speaks against a model.
  figure-gains: The running sum of each model's log score less the best GARCH's. Above zero, ours has done better.
  table-measures: >-
    Gains over the best rival without the measure, over the best with it, and over the HAR, each with its standard error. A positive one is
    in our favour. The tails are scored by the quantile loss over the level and the returns' sd, and the variances by QLIKE against squared returns.
  figure-measures: The running sum of the log score of sv-skew, with and without the measure, less that of each kind of rival.
