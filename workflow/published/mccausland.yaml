title: The HESSIAN method
cited: McCausland (2008)
headline: figure-1
about: >-
  McCausland (2008), on simulated stochastic volatility at the true parameters. `variation` is the
  paper's coefficient of variation of volatility, and omega the precision of the state's innovations.
items:
  table-1: The standard deviation of the log of the target density over each approximation's.
  table-2: The standard error of the log likelihood, from 100 draws of the second refinement.
  table-3: The relative numerical efficiency of the states in an independence chain, by batch means and averaged over time.
  figure-1: The probability that an independence chain on 10,000 states rejects so many proposals before it accepts one, for each approximation and setting. A curve that starts high and falls fast is good; one that lies low and flat hardly ever moves.
