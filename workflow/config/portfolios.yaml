# One-day forecasts of several currencies' covariance, beside an exponential average and a DCC-GARCH.
portfolios:
  forecasts:
    models: {smoke: [portfolio], standard: &all [portfolio, fsv-t(6)], paper: *all}
    currencies:
      smoke: [USD, GBP, AUD]
      standard: &twelve [USD, GBP, JPY, CHF, AUD, CAD, NZD, SEK, NOK, PLN, CZK, SGD]
      paper: *twelve
    last: "2024-12-31"
    last_of_us_shares: "2020-12-31" # so that the last window meets the crash of 2020 with no refit
    window: {smoke: 100, standard: 1000, paper: 2000}
    targets: {smoke: 30, standard: 1500, paper: 3000}
    refit: {smoke: 30, standard: 500, paper: 125}
    draws: {smoke: 20, standard: 400, paper: 1000}
