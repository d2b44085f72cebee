"""A plain, slow simulator of trials with looks, written from the manual alone, as a check of the engine.

It takes one trial and one patient at a time. Only `engine.py` imports mediana_py, and only its public names. To keep
the check independent, extend it from the docs and not from the engine's source.

    model       what a study is, as plain data
    patients    who enters and leaves, and their true outcomes
    calendar    the date of each look, and what is seen then
    statistics  p-values, information and statistics
    bounds      spending functions, and bounds by numerical integration
    procedure   graphs across looks, futility and stopping; the ordinary procedures
    simulator   whole trials, and the tables made of them
    engine      the same study and the same patients, given to `CSE`
    strategies  random studies
"""
