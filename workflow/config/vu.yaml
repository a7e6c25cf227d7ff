# Vu, Gunawan and Zammit-Mangion (2025). Any value may be given by scale, as {smoke, standard, paper}.
# An entry with `replicates` is also run as the authors ran it, on that many series, for the rows
# that compare samplers. Where Stan would take hours, `copy` gives centred chains to our copy of NUTS.
vu:
  examples:
    lgss:
      model: lgss
      prior: &no_level vu; mu=fixed(0)
      data:
        n: {smoke: 1000, standard: 10000, paper: 10000}
        simulate: {phi: 0.9, sigma: 0.7, sigma_noise: 0.5}
      fits:
        rvga: &one_pass {method: rvga, refine: false, segments: 25}
        rvga-refined: &refined {method: rvga}
        hmc-whittle: &whittle
          method: hmc-whittle
          chains: 2
          warmup: {smoke: 50, standard: 1000, paper: 1000}
          draws: {smoke: 50, standard: 2000, paper: 2000}
          replicates: {smoke: 2, standard: 6, paper: 20}
        hmc-exact:
          method: hmc-exact
          chains: 2
          warmup: {smoke: 50, standard: 200, paper: 1000}
          draws: {smoke: 50, standard: 800, paper: 10000}
        hmc-centred: &centred # the paper's parametrisation
          method: hmc-exact
          centred: true
          on_request: true
          chains: {smoke: 1, standard: 1, paper: 2}
          warmup: {smoke: 20, standard: 300, paper: 1000}
          draws: {smoke: 10, standard: 1000, paper: 10000}
          replicates: {smoke: 1, standard: 1, paper: 2}
    sv:
      model: sv
      prior: vu
      data:
        n: {smoke: 400, standard: 2000, paper: 2000}
        simulate: {mu: 1.3862944, phi: 0.99, sigma: 0.4} # mu = log(kappa^2), with kappa = 2
      fits:
        rvga: {<<: *one_pass, segments: 5}
        rvga-refined: *refined
        hmc-whittle: *whittle
        hmc-exact: &exact
          method: hmc-exact
          chains: 2
          warmup: {smoke: 20, standard: 140, paper: 140}
          draws: {smoke: 10, standard: 800, paper: 4000}
        hmc-centred: &centred_long
          <<: *centred
          draws: {smoke: 10, standard: 1000, paper: 14000}
        asis: &stochvol
          method: asis
          # Their call passes 19.445, which stochvol reads as the prior mean of sigma^2.
          prior: phi=beta(10.777, 0.459); sigma=squared_gamma(0.5, 0.025714)
          chains: 2
          warmup: {smoke: 50, standard: 1000, paper: 1000}
          draws: {smoke: 100, standard: 14000, paper: 14000}
          replicates: {smoke: 2, standard: 4, paper: 20}
    bivariate:
      model: msv
      prior: *no_level
      data:
        n: {smoke: 300, standard: 5000, paper: 5000}
        # Innovation variances 0.02 and 0.01, and covariance 0.005.
        simulate:
          {"phi[1]": 0.99, "phi[2]": 0.98, "sigma[1]": 0.14142136, "sigma[2]": 0.1, "rho[2,1]": 0.35355339}
      fits:
        rvga: *one_pass
        rvga-refined: *refined
        hmc-whittle: *whittle
        hmc-exact: &exact_pair
          <<: *exact
          chains: {smoke: 1, standard: 2, paper: 2}
          warmup: {smoke: 20, standard: 80, paper: 140}
          draws: {smoke: 10, standard: 500, paper: 1500}
        hmc-centred: &centred_pair
          <<: *centred
          copy: true
          timed: &timed {smoke: true, standard: true, paper: false}
          draws: {smoke: 10, standard: 10, paper: 14000}
          replicates: {smoke: 1, standard: 1, paper: 2}
    arfima:
      model: arfima-t(1,1)
      # The paper centres its prior on the Whittle estimate, which on some series, ours included,
      # has an infinite nu. These centres are the paper's own, from the intervals that it prints.
      prior:
        ar: transformed_normal(0.33, 0.5)
        ma: transformed_normal(0.75, 0.5)
        d: transformed_normal(0.51, 0.5)
        sigma: transformed_normal(0.07, 1)
        nu: transformed_normal(0.735, 1)
      data:
        n: {smoke: 2000, standard: 50000, paper: 50000}
        simulate: {"ar[1]": 0.3, "ma[1]": 0.7, d: 0.25, sigma: 1, nu: 4}
      fits:
        rvga: {<<: *one_pass, damped: {smoke: 5, standard: 100, paper: 100}}
        rvga-refined: *refined
        hmc-whittle:
          <<: *whittle
          adapt_delta: 0.99 # for the saved fit, since the posterior has a long curved tail
          draws: {smoke: 50, standard: 6000, paper: 10000}
          replicates: {smoke: 1, standard: 1, paper: 8}
    jpy:
      model: sv
      prior: vu
      data: {ecb: [JPY], start: "2005-04-01", end: "2015-08-06"}
      fits:
        rvga: {<<: *one_pass, segments: 10}
        rvga-refined: *refined
        hmc-whittle: &whittle_again {<<: *whittle, replicates: {smoke: 1, standard: 2, paper: 5}}
        hmc-exact: *exact
        hmc-centred:
          <<: *centred_long
          timed: *timed
          draws: {smoke: 10, standard: 100, paper: 14000}
          replicates: 1
        asis:
          <<: *stochvol
          replicates: {smoke: 1, standard: 2, paper: 5}
          fails: The authors' chains gave as few effective draws of sigma, 296.
    gbp-usd: &pair
      model: msv
      prior: *no_level
      data: {ecb: [GBP, USD], start: "2005-04-01", end: "2015-08-06", percent: true}
      fits:
        rvga: *one_pass
        rvga-refined: *refined
        hmc-whittle: *whittle_again
        hmc-exact: *exact_pair
        hmc-centred: {<<: *centred_pair, replicates: 1}
    # Plugging in each series' level is the same as fitting it in other units.
    gbp-usd-rescaled: {<<: *pair, prior: vu, fits: {hmc-exact: *exact_pair}}

  replicates: # of each simulated example, on which the three posteriors are compared
    series: {smoke: 2, standard: 2, paper: 20}
    draws: {smoke: 10, standard: 100, paper: 200}

  coverage:
    n: {smoke: 300, standard: 2000, paper: 2000}
    sigma: 0.2
    by_stan: {smoke: [], standard: [], paper: [0.9, 0.99]} # the phis at which Stan gives hmc-exact
    fits:
      # The published study has no cutoff: its first five blocks are the damped updates.
      rvga: {<<: *one_pass, cutoff: 0, replicates: &hundred {smoke: 2, standard: 100, paper: 100}}
      rvga-refined: {<<: *refined, draws: 1000, replicates: {smoke: 2, standard: 20, paper: 100}}
      hmc-whittle: {<<: *whittle, replicates: {smoke: 2, standard: 40, paper: 100}}
      hmc-whittle-long: # as long as the authors' script for phi = 0.9 has them
        <<: *whittle
        draws: {smoke: 50, standard: 5000, paper: 5000}
        replicates: {smoke: 2, standard: 5, paper: 20}
      hmc-exact: # intervals depend on the posterior alone, which `hessian` finds far sooner
        method: hessian
        chains: 1
        draws: {smoke: 100, standard: 500, paper: 1000}
        replicates: *hundred
      hmc-centred: {<<: *centred_long, copy: true, replicates: {smoke: 1, standard: 0, paper: 20}}

  tuning:
    block_sizes: {smoke: [100], standard: &blocks [10, 50, 100, 300, 500, 1000], paper: *blocks}
    runs: {smoke: 2, standard: 5, paper: 10}

  currencies:
    limit: {smoke: 2, standard: null, paper: null}
