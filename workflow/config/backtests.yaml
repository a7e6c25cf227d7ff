# One-step forecasts by the volatility models, beside a GARCH.
backtests:
  forecasts:
    models: {smoke: [sv], standard: [sv, sv-t, sv-tl], paper: [sv, sv-t, sv-tl]}
    first: "2005-01-03" # the currencies' dates, which are those of the S&P 500's file
    last: "2018-12-31"
    longest: {smoke: 400, standard: null, paper: null}
    targets: {smoke: 50, standard: 2000, paper: 2500}
    refit: {smoke: 250, standard: 500, paper: 50}
    draws: {smoke: 100, standard: 500, paper: 1000}
