# Leverage and heavy tails in the S&P 500.
equities:
  examples:
    sv: &plain
      model: sv
      data: {files: [sp500], prepare: equities_data.returns}
      fits:
        exact: {method: hessian, draws: {smoke: 100, standard: 1000, paper: 5000}}
    sv-t: {<<: *plain, model: sv-t}
    sv-l: {<<: *plain, model: sv-l}
    sv-tl: {<<: *plain, model: sv-tl}
