# Where the Whittle posterior leaves the exact one.
exactness:
  simulated:
    series: {smoke: 1, standard: 2, paper: 20}
    longest: {smoke: 100, standard: 100000, paper: 100000}
    cases: {smoke: 2, standard: null, paper: null}
  examples_fitted: # of each paper's Gaussian examples
    limit: {smoke: 1, standard: 1, paper: null}
