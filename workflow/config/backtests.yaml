# One-step forecasts by the volatility models, beside a GARCH.
backtests:
  forecasts:
    # A model's name may be followed by that of its state.
    models: {smoke: [sv], standard: &all [sv, sv-t, sv-tl, "sv-tl artfima(0,0)"], paper: *all}
    first: "2005-01-03" # the currencies' dates, which are those of the S&P 500's file
    last: "2018-12-31"
    longest: {smoke: 400, standard: null, paper: null}
    targets: {smoke: 50, standard: 2000, paper: 2500}
    refit: {smoke: 250, standard: 500, paper: 50}
    draws: {smoke: 100, standard: 500, paper: 1000}
