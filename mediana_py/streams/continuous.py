from mediana_py.streams.beta import betas as betas
from mediana_py.streams.exponential import exponentials as exponentials
from mediana_py.streams.gamma import gammas as gammas
