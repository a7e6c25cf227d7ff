# Leverage and heavy tails in the S&P 500.


rule equities_comparison:
    """Four volatility models of the S&P 500, side by side."""
    input:
        fits_of("equities", "sv", "sv-t", "sv-l", "sv-tl"),
        code=used_by("equities/comparison"),
    output:
        shown("equities", "table-models", "figure-models"),
    script:
        "../scripts/equities/comparison.py"
