CITATION = "D. Fiems (2004), *Analysis of discrete-time queueing systems with vacations*, Ghent University"
