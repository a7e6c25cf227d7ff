# The real data sets.


rule data:
    """Copy or download one data set, and verify it."""
    input:
        code=used_by("common/fetch_data"),
    output:
        f"{DOWNLOADS}/{{name,[a-z0-9-]+}}.{{suffix,[A-Za-z]+}}",
    localrule: True  # a cluster's nodes often have no way out
    params:
        settings=lambda w: MANIFEST[w.name],
    script:
        "../scripts/common/fetch_data.py"
