# snakemake --profile workflow/profiles/slurm --config scale=paper
# Each job asks for its threads, memory and run time. Add your site's names like this:
#   --default-resources slurm_partition=NAME slurm_account=NAME
executor: slurm
jobs: 100
latency-wait: 60
rerun-incomplete: true
keep-going: true
