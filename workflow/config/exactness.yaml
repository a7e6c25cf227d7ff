# Where the Whittle posterior leaves the exact one.
exactness:
  simulated:
    series: {smoke: 1, standard: 2, paper: 20}
    longest: {smoke: 100, standard: 100000, paper: 100000}
    cases: {smoke: 2, standard: null, paper: null}
  examples_fitted: # of each paper's Gaussian examples
    limit: {smoke: 1, standard: 1, paper: null}
  arfima: # Vu's example with t noise
    longest: {smoke: 200, standard: 3000, paper: 50000}
    draws: {smoke: 20, standard: 700, paper: 1000}
  bitcoin: # Salomone's model of volatility, on the real minute bars
    longest: {smoke: 200, standard: 3000, paper: 30000}
    draws: {smoke: 20, standard: 700, paper: 1000}
