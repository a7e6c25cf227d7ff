# Tan (2022).
tan:
  examples:
    dkk: &currency
      model: sv
      prior: tan
      data: &dates {ecb: [DKK], start: "2000-01-03", end: "2012-04-04"}
      fits:
        ncp: &chain
          method: ncp
          chains: 1
          warmup: {smoke: 60, standard: 2000, paper: 10000}
          # The paper keeps 20,000, so the paper scale is as good as several of its runs.
          draws: {smoke: 200, standard: 20000, paper: 100000}
          fails: The paper's own inefficiency factors leave its chain under 400 effective draws.
        cp: {<<: *chain, method: cp}
        asis: {<<: *chain, method: asis}
        bsr: {<<: *chain, method: bsr}
        hessian: &hessian {method: hessian, chains: 1, draws: {smoke: 100, standard: 5000, paper: 20000}}
    nzd: {<<: *currency, data: {<<: *dates, ecb: [NZD]}}
    usd: {<<: *currency, data: {<<: *dates, ecb: [USD]}}
    cpi:
      model: sv
      prior: tan; mu=normal(0, 10)
      data: {files: [cpi], prepare: tan_data.inflation}
      fits:
        ncp: &short {<<: *chain, draws: {smoke: 200, standard: 100000, paper: 100000}}
        cp: {<<: *short, method: cp}
        asis: {<<: *short, method: asis}
        bsr: {<<: *short, method: bsr}
        hessian: *hessian
        nuts-ncp: &nuts # Table 8 runs `replicates` chains as the paper did, in its own form
          method: hmc-exact
          guided: false
          on_request: true
          adapt_delta: 0.95 # for the saved fit, whose non-centred chain can fall into a funnel
          replicates: {smoke: 1, standard: 2, paper: 5}
          chains: 1
          warmup: {smoke: 60, standard: 1000, paper: 10000}
          draws: {smoke: 100, standard: 20000, paper: 20000}
        nuts-cp: {<<: *nuts, centred: true}
    ibm:
      model: scd
      prior: tan
      data: {files: [ibm-trades], prepare: tan_data.durations}
      fits:
        ncp: &long
          <<: *chain
          warmup: {smoke: 30, standard: 2000, paper: 10000}
          draws: {smoke: 100, standard: 20000, paper: 20000}
        cp: {<<: *long, method: cp}
        asis: {<<: *long, method: asis}
        bsr: {<<: *long, method: bsr}

  theory:
    series: {smoke: 5, standard: 200, paper: 1000}
  em:
    n: {smoke: 100, standard: 10000, paper: 10000}
    series: {smoke: 1, standard: 15, paper: 20}
    spread: {smoke: 2, standard: 20, paper: 20} # series that give an estimate's sampling error
  mcmc:
    n: {smoke: 100, standard: 3000, paper: 3000}
    series: {smoke: 2, standard: 2, paper: 10}
    warmup: {smoke: 30, standard: 600, paper: 10000}
    draws: {smoke: 100, standard: 20000, paper: 20000}
  particles:
    warmup: {smoke: 10, standard: 500, paper: 10000}
    draws: {smoke: 200, standard: 40000, paper: 100000}
    tuning_draws: {smoke: 20, standard: 500, paper: 20000}
