# McCausland (2008).
mccausland:
  runs:
    n: {smoke: 200, standard: 10000, paper: 10000}
    series: {smoke: 2, standard: 10, paper: 10}
    draws: {smoke: 100, standard: 1000, paper: 10000} # a multiple of 100
    batches: {smoke: 5, standard: 30, paper: 500}
    batch_length: {smoke: 20, standard: 800, paper: 10000}
