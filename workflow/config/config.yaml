# Override any of these with `--config scale=paper` or `--configfile mine.yaml`.
scale: standard # smoke, standard or paper
studies: [vu, tan, mccausland, salomone, villani, compression]
seed: 1
stan: auto # auto, cmdstan or stanli
manifest: data/manifest.yaml
