# The compressed Whittle likelihood, beside the two subsampling papers' methods.

VILLANI_TIMED = ("water", "temperature", "pollution", "pollution-mixed")


rule compression_accuracy:
    input:
        code=used_by("compression/accuracy"),
    output:
        shown("compression", "figure-errors", "figure-costs", "table-costs"),
    log:
        "results/{scale}/logs/compression/accuracy.log",
    benchmark:
        "results/{scale}/times/compression/accuracy.tsv"
    threads: 1
    resources:
        mem_mb=3000,
        runtime=30,
    params:
        settings=settings("compression", "accuracy"),
    script:
        "../scripts/compression/accuracy.py"


rule compression_speed:
    input:
        fits_of("salomone"),
        fits_of("villani", *VILLANI_TIMED),
        *[costly("salomone", timed=timed) for timed in (False, True)],
        *[costly("villani", *VILLANI_TIMED, timed=timed) for timed in (False, True)],
        code=used_by("compression/speed"),
    output:
        shown("compression", "figure-speed", "table-speed"),
    log:
        "results/{scale}/logs/compression/speed.log",
    benchmark:
        "results/{scale}/times/compression/speed.tsv"
    threads: 1
    resources:
        mem_mb=3000,
        runtime=30,
    params:
        salomone=settings("salomone", "examples"),
        villani=settings("villani", "examples"),
    script:
        "../scripts/compression/speed.py"
