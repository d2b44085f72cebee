"""R's functions. The set is closed: a script that needs more runs in R itself."""

from r_compat.runtime.library import (  # noqa: F401 (importing a module registers its functions)
    control,
    domains,
    files,
    formatting,
    functional,
    hypothesis_tests,
    matrices,
    multivariate,
    randomness,
    ranking,
    strings,
)

domains.guard_functions()
