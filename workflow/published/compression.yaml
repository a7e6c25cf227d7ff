title: What we add, the compressed Whittle likelihood
headline: figure-costs
about: No paper has this. docs/compression.md derives it.
items:
  figure-errors: The largest error in the log likelihood over 16 posterior draws, as each panel's order goes from 2 to 20. The default is 16. Simulated data.
  figure-costs: The time of one likelihood against the length of a simulated ARFIMA(1, 1) series, on one core, with the two steps that are taken once. Each is the best of five runs.
  table-costs: The same, in seconds.
  figure-speed: The worst parameter's effective draws a second. Each fit ran beside other jobs. Compiling is left out, but the FFT and the search for the mode are counted, and weigh most on short chains. A full-data chain that the scale only times is credited with the effective draws of the same walk on the compressed sum. docs/benchmarks.md has the controlled comparison.
  table-speed: The same, with each fit's certificate.
