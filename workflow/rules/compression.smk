# The compressed Whittle likelihood, beside the two subsampling papers' methods.

VILLANI_TIMED = ("water", "temperature", "pollution", "pollution-mixed")


rule compression_accuracy:
    """The compressed likelihood's error and cost, by model and length."""
    input:
        code=used_by("compression/accuracy"),
    output:
        shown("compression", "figure-errors", "figure-costs", "table-costs"),
    resources:
        mem_mb=3000,
    params:
        settings=settings("compression", "accuracy"),
    script:
        "../scripts/compression/accuracy.py"


rule compression_speed:
    """Effective draws a second on the subsampling papers' data, compressed or not."""
    input:
        fits_of("salomone", *SALOMONE_EXAMPLES),
        fits_of("villani", *VILLANI_TIMED),
        *[costly("salomone", *SALOMONE_EXAMPLES, timed=timed) for timed in (False, True)],
        *[costly("villani", *VILLANI_TIMED, timed=timed) for timed in (False, True)],
        code=used_by("compression/speed"),
    output:
        shown("compression", "figure-speed", "table-speed"),
    resources:
        mem_mb=3000,
    params:
        salomone=settings("salomone", "examples"),
        villani=settings("villani", "examples"),
    script:
        "../scripts/compression/speed.py"
