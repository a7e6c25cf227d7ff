# The compressed Whittle likelihood.
compression:
  accuracy:
    n: {smoke: 20000, standard: 1000000, paper: 1000000}
    longest: {smoke: 100000, standard: 10000000, paper: 10000000}
