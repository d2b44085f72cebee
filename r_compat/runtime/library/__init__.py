"""R's functions. The set is closed: a script that needs more runs in R itself."""

from r_compat.runtime.library import (  # noqa: F401 (importing a module registers its functions)
    attributes,
    control,
    distributions,
    domains,
    equality,
    factors,
    files,
    formatting,
    frames,
    functional,
    hypothesis_tests,
    kinds,
    linear_algebra,
    maths,
    matrices,
    multivariate,
    printing,
    queries,
    randomness,
    ranking,
    roots,
    searching,
    sequences,
    strings,
    summaries,
    table_files,
    vectors,
)

domains.guard_functions()
