"""Each kind of simulated design, behind the one protocol that searches and checks use."""
