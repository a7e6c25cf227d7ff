# Salomone, Quiroz, Kohn, Villani and Tran (2020). To use an original series that you have, set
# `path` under its `data`; docs/workflow.md has an example. An example takes the authors'
# `original` file where that can be had, and otherwise its `data`. The conclusions on a fit are
# judged over its `seeds`.
salomone:
  examples:
    vancouver:
      model: arma(2,3)
      prior: salomone
      data: {files: [vancouver], prepare: salomone_data.temperatures}
      fits:
        compressed: &compressed
          method: mcmc-whittle
          chains: 1
          warmup: {smoke: 20, standard: 1000, paper: 5000}
          draws: {smoke: 200, standard: 50000, paper: 50000}
        walk: &walk {<<: *compressed, jumps: false} # the papers' steps, on the compressed sum
        full: {<<: *compressed, compress: false}
        taylor: {<<: *compressed, method: subsample, sampled: 20, seeds: &seeds {smoke: 2, standard: 1, paper: 20}}
        exact: {<<: *compressed, method: mcmc-exact, draws: {smoke: 200, standard: 20000, paper: 50000}}
    stockholm:
      model: artfima(2,2)
      prior: salomone
      data: {files: [stockholm], prepare: salomone_data.temperatures}
      fits: &long
        compressed: *compressed
        walk: *walk
        full:
          <<: *compressed
          compress: false
          timed: {smoke: true, standard: true, paper: false}
          warmup: {smoke: 20, standard: 100, paper: 5000}
          draws: {smoke: 100, standard: 500, paper: 50000}
        taylor: &taylor {<<: *compressed, method: subsample, seeds: *seeds}
        coreset: &coreset
          <<: *taylor
          control_variate: raw-coreset
          projections: {smoke: 10, standard: 500, paper: 500}
          # The length of the authors' runs. On Stockholm, such a chain runs away under some seeds.
          warmup: {smoke: 20, standard: 1000, paper: 1000}
          draws: {smoke: 200, standard: 9000, paper: 9000}
          seeds: {smoke: 2, standard: 5, paper: 20}
    arma:
      model: arfima(2,1)
      prior: salomone
      data:
        n: {smoke: 20001, standard: 5000001, paper: 5000001}
        simulate: &truth {"ar[1]": 0.22, "ar[2]": -0.1, "ma[1]": 0.5, d: 0, sigma: 1}
      original: {files: [salomone-simulated], prepare: salomone_data.simulated, truth: *truth}
      fits:
        <<: *long
        coreset: {<<: *coreset, draws: {smoke: 200, standard: 30000, paper: 9000}, seeds: &few {smoke: 2, standard: 1, paper: 5}}
    bitcoin:
      model: artfima-sv(1,1)
      prior: salomone
      data: # at the estimates from the real substitute below
        origin: substitute
        n: {smoke: 20001, standard: 1000001, paper: 1000001}
        simulate: {"ar[1]": 0.998, "ma[1]": -0.055, d: -0.876, lambda: 0.025, sigma: 2.11, sigma_noise: 1}
      original: {files: [salomone-bitcoin], prepare: salomone_data.bitcoin}
      fits:
        <<: *long
        coreset: {<<: *coreset, draws: {smoke: 200, standard: 30000, paper: 30000}, seeds: *few}
    bitcoin-bars:
      model: artfima-sv(1,1)
      prior: salomone
      data: {files: [bitcoin-bars], prepare: salomone_data.minute_returns, origin: substitute}
      fits:
        compressed: *compressed
        walk: *walk
        full: {<<: *compressed, compress: false}
        taylor: {<<: *taylor, sampled: 330} # 5,000 terms a step, as on the authors' longer series
