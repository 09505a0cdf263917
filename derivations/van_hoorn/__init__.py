CITATION = "M.H. van Hoorn (1984), *Algorithms and Approximations for Queueing Systems*, CWI Tract 8"
