# Your own examples: the papers' comparison of methods, on a series of your choosing.


rule comparison:
    """One example's fits side by side: means, sds, speed, convergence and posteriors."""
    input:
        lambda w: expand(fits_of(w.study, w.example), scale=w.scale),
        lambda w: costly(w.study, w.example)(w),
        code=used_by("own/comparison"),
    output:
        "results/{scale}/{study}/comparisons/{example}/table.csv",
        "results/{scale}/{study}/comparisons/{example}/posteriors.png",
    resources:
        mem_mb=3000,
    script:
        "../scripts/own/comparison.py"


rule own_index:
    """The page of your own examples and tables."""
    input:
        COMPARISONS,
        [f"results/{{scale}}/own/tables/{name}/summary.csv" for name in TABLES],
        code=used_by("own/index") + PAGE_SOURCES,
    output:
        "results/{scale}/own/index.html",
    params:
        library=LIBRARY,
    script:
        "../scripts/own/index.py"
