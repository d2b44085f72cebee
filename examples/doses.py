"""Three doses against placebo on a normal endpoint: five sample sizes, seven procedures."""

from mediana_py import *

effects = {"Placebo": 0, "Low": 1.5, "Mid": 2.5, "High": 2}
doses = ["Low", "Mid", "High"]
graph = [[0, 0.75, 0.25], [0.5, 0, 0.5], [0, 1, 0]]
alpha = parameters(alpha=0.025)

data = (
    DataModel()
    + OutcomeDist(outcome_dist="NormalDist")
    + SampleSize([80, 85, 90, 95, 100])
    + [Sample(id=arm, outcome_par=parameters(parameters(mean=mean, sd=5))) for arm, mean in effects.items()]
)
analysis = (
    AnalysisModel()
    + [MultAdjProc(proc=name) for name in ["BonferroniAdj", "HolmAdj", "HochbergAdj", "HommelAdj", "FixedSeqAdj"]]
    + MultAdjProc(proc="FallbackAdj", par=parameters(weight=[0.5, 0.25, 0.25]))
    + MultAdjProc(proc="ChainAdj", par=parameters(weight=[0.25, 0.5, 0.25], transition=graph))
    + [Test(id=dose, samples=samples("Placebo", dose), method="TTest") for dose in doses]
)
evaluation = (
    EvaluationModel()
    + Criterion(id="Marginal", method="MarginalPower", tests=doses, labels=doses, par=alpha)
    + Criterion(id="Any", method="DisjunctivePower", tests=doses, labels="Any dose", par=alpha)
    + Criterion(id="All", method="ConjunctivePower", tests=doses, labels="All doses", par=alpha)
)

results = CSE(data, analysis, evaluation, SimParameters(n_sims=2000, seed=20110803, proc_load="full"))
table = results.to_frame().pivot_table("result", ["sample_size", "procedure"], "label", sort=False)
print(table.to_string(float_format="{:.4f}".format))
