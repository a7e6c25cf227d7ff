# The Whittle posterior beside the exact one.

GAUSSIAN_FITS = {  # the best Whittle chain of each Gaussian example
    "vu": ["lgss/hmc-whittle"],
    "salomone": ["vancouver/compressed", "stockholm/compressed", "arma/compressed"],
    "villani": [
        "water/compressed",
        "water-varma/full",
        "temperature/compressed",
        "temperature-apart/taylor",
        "temperature-varma/full",
        "pollution/nuts",
        "pollution-mixed/nuts",
        "pollution-varma/full",
    ],
}


rule exactness_simulated:
    """Whittle's posterior beside the exact one, on simulated series."""
    input:
        code=used_by("exactness/simulated"),
    output:
        shown("exactness", "figure-simulated", "table-simulated"),
    resources:
        runtime=minutes(30, 120),
    params:
        settings=settings("exactness", "simulated"),
    script:
        "../scripts/exactness/simulated.py"


rule exactness_tan:
    """Whittle's posterior beside the exact one, on Tan's Gaussian examples."""
    input:
        data("robot", "ibm-prices"),
        code=used_by("exactness/unfitted"),
    output:
        shown("exactness", "table-tan"),
    params:
        settings=settings("exactness", "examples_fitted"),
    script:
        "../scripts/exactness/unfitted.py"


STATE_EXAMPLES = {
    "arfima": ("vu", "arfima", []),
    "bitcoin": ("salomone", "bitcoin-bars", data("bitcoin-bars")),
}

for item, (study, example, files) in STATE_EXAMPLES.items():

    rule:
        """Whittle's posterior beside the exact one, for a model with a hidden state."""
        name:
            f"exactness_{item}"
        input:
            files,
            code=used_by("exactness/states"),
        output:
            shown("exactness", f"table-{item}", f"figure-{item}"),
        resources:
            mem_mb=3000,
            runtime=minutes(30, 480),
        params:
            settings=settings("exactness", item),
            example=lambda w, given=config[study]["examples"][example]: at_scale(given, w.scale),
        script:
            "../scripts/exactness/states.py"


for study, chains in GAUSSIAN_FITS.items():

    rule:
        """Whittle's posterior beside the exact one, on one paper's Gaussian examples."""
        name:
            f"exactness_{study}"
        input:
            [f"results/{{scale}}/{study}/fits/{chain}" for chain in chains],
            code=used_by("exactness/examples"),
        output:
            shown("exactness", f"table-{study}"),
        resources:
            mem_mb=3000,
        params:
            settings=settings("exactness", "examples_fitted"),
            examples=settings(study, "examples"),
        script:
            "../scripts/exactness/examples.py"
