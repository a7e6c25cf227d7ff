title: What we add, leverage in the S&P 500
headline: figure-models
about: >-
  No paper has this. The four volatility models are fitted exactly, under their default priors, to
  3,522 daily returns from 2005 to 2018.
items:
  table-models: The models by their evidence, the best first, with posterior means and sds.
  figure-models: The median volatility through the crisis of 2008, and the posteriors of the whole series.
