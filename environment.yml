# conda env create -f environment.yml && conda activate specstate && snakemake --cores all
name: specstate
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - cmdstan>=2.35
  - make
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[workflow,test,lint]
