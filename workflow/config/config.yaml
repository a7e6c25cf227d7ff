# Override any of these with `--config scale=paper` or `--configfile mine.yaml`.
scale: standard # smoke, standard or paper
studies: [vu, tan, mccausland, salomone, villani, compression, exactness, equities, demand, backtests, portfolios]
seed: 1
stan: auto # auto, cmdstan or stanli
hmc: affordable # or stan, which gives Stan every row that a paper ran by HMC, however long it takes
device: auto # auto, cpu or cuda; cuda applies to the methods that can use it
manifest: data/manifest.yaml

# Your own data sets, which are fitted along with the studies. docs/workflow.md has an example.
own: {examples: {}, tables: {}}

# The scale of each study in results/reference; or of one of its files in measured/.
reference:
  vu: paper
  tan: paper
  mccausland: paper
  salomone: paper
  villani: paper
  compression: standard
  exactness: standard
  equities: standard
  demand: paper
  backtests: standard
  portfolios: standard
