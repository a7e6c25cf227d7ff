# Villani, Quiroz, Kohn and Salomone (2024). Their three data sets are not public. To use one that
# you have, set `path` under its `data`; docs/workflow.md has an example.
villani:
  examples:
    water: &water
      model: vartfima(0,2)
      prior: villani
      data: # our own choice: two persistent series that hardly move together
        origin: substitute
        n: {smoke: 4001, standard: 130001, paper: 130001}
        model: vartfima(0,2)
        simulate: {
          "ma[1,1,1]": -0.45, "ma[1,1,2]": 0.01, "ma[1,2,1]": 0.02, "ma[1,2,2]": -0.3,
          "ma[2,1,1]": -0.1, "ma[2,1,2]": 0, "ma[2,2,1]": 0.01, "ma[2,2,2]": 0.1,
          "d[1]": 0.7, "d[2]": 0.55, lambda: 0.005, "sigma[1]": 0.5, "sigma[2]": 0.8, "rho[2,1]": 0.05}
      fits: &whittle
        compressed: &compressed
          method: mcmc-whittle
          chains: 1
          warmup: {smoke: 20, standard: 2000, paper: 5000}
          draws: {smoke: 200, standard: 20000, paper: 50000}
        walk: &walk # the paper's steps, on the compressed sum
          <<: *compressed
          jumps: false
          draws: &draws {smoke: 200, standard: 50000, paper: 50000}
        full:
          <<: *compressed
          compress: false
          timed: {smoke: true, standard: true, paper: false}
          warmup: {smoke: 10, standard: 50, paper: 5000}
          draws: {smoke: 50, standard: 300, paper: 50000}
        taylor: &taylor {<<: *compressed, method: subsample, draws: *draws}
    temperature: &temperature
      model: vartfima(2,0)
      prior: villani
      data: &airports
        files: [nashville, bowling-green, st-louis]
        prepare: villani_data.temperatures
        origin: substitute
      fits: # at the paper's length, one of these 28 parameters often misses an R-hat of 1.01
        <<: *whittle
        walk: {<<: *walk, draws: &longer {smoke: 200, standard: 100000, paper: 50000}}
        taylor: &longer_taylor {<<: *taylor, draws: *longer}
    temperature-short:
      {<<: *temperature, data: {<<: *airports, last: 60001}, fits: {taylor: *longer_taylor}}
    temperature-apart: {<<: *temperature, model: "vartfima(2,0,diagonal)", fits: {taylor: *taylor}}
    pollution: &pollution
      model: vartfima(2,0)
      prior: villani
      data: {files: [london], prepare: villani_data.pollution, origin: substitute}
      fits:
        <<: *whittle
        compressed: {<<: *compressed, draws: *draws}
        walk: {<<: *walk, on_request: true}
        taylor: {<<: *taylor, fails: "Subsampling stuck on the authors' pollution data too."}
        nuts:
          method: hmc-whittle
          chains: 2
          warmup: {smoke: 20, standard: 100, paper: 100}
          draws: {smoke: 10, standard: 1000, paper: 1000}
    pollution-mixed: {<<: *pollution, model: "vartfima(1,1)"}
    water-varma:
      <<: *water
      model: varma(1,1)
      fits: &varma
        full: # only the paper scale can afford the uncompressed walk, whose posterior is the same
          <<: *compressed
          compress: {smoke: true, standard: true, paper: false}
        taylor: *taylor
        gaussian: {method: exact, chains: 1, draws: {smoke: 100, standard: 4000, paper: 4000}}
        exact: # the paper's walk on the exact likelihood, which has the same posterior
          <<: *compressed
          method: mcmc-exact
          on_request: true
          warmup: {smoke: 10, standard: 100, paper: 5000}
          draws: {smoke: 50, standard: 1000, paper: 50000}
    temperature-varma: {<<: *temperature, model: "varma(1,1)", fits: *varma}
    pollution-varma: # for which the paper shows no subsampling
      {<<: *pollution, model: "varma(1,1)", fits: {<<: *varma, taylor: {<<: *taylor, on_request: true}}}

  forecasts:
    stride: {smoke: 200, standard: 4, paper: 1} # hours between the forecasts' origins
  lengths:
    warmup: {smoke: 10, standard: 5000, paper: 5000}
    draws: {smoke: 50, standard: 20000, paper: 50000}
  survey:
    warmup: {smoke: 10, standard: 1000, paper: 5000}
    draws: {smoke: 50, standard: 5000, paper: 50000}
    limit: {smoke: 1, standard: 4, paper: null} # of the ten models
