# Regenerates every experiment. docs/workflow.md lists the targets and the configuration.

from snakemake.utils import min_version, validate

min_version("9.0")


configfile: "workflow/config/config.yaml"
configfile: "workflow/config/vu.yaml"
configfile: "workflow/config/tan.yaml"
configfile: "workflow/config/mccausland.yaml"
configfile: "workflow/config/salomone.yaml"
configfile: "workflow/config/villani.yaml"
configfile: "workflow/config/compression.yaml"
configfile: "workflow/config/exactness.yaml"
configfile: "workflow/config/equities.yaml"
configfile: "workflow/config/demand.yaml"
configfile: "workflow/config/backtests.yaml"
configfile: "workflow/config/portfolios.yaml"


validate(config, "workflow/config/schema.yaml")


include: "workflow/rules/helpers/common.smk"
include: "workflow/rules/helpers/sources.smk"
include: "workflow/rules/helpers/datasets.smk"
include: "workflow/rules/helpers/examples.smk"
include: "workflow/rules/helpers/vu.smk"
include: "workflow/rules/helpers/jobs.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/fits.smk"
include: "workflow/rules/vu.smk"
include: "workflow/rules/tan.smk"
include: "workflow/rules/mccausland.smk"
include: "workflow/rules/salomone.smk"
include: "workflow/rules/villani.smk"
include: "workflow/rules/compression.smk"
include: "workflow/rules/exactness.smk"
include: "workflow/rules/equities.smk"
include: "workflow/rules/demand.smk"
include: "workflow/rules/backtests.smk"
include: "workflow/rules/portfolios.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/helpers/results.smk"
include: "workflow/rules/comparisons.smk"
include: "workflow/rules/results.smk"


rule all:
    """The chosen studies and your own data, with their verdicts and pages."""
    default_target: True
    input:
        expand(PAGES, scale=config["scale"]),


include: "workflow/rules/helpers/defaults.smk"
