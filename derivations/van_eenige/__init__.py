CITATION = "M.J.A. van Eenige (1996), *Queueing Systems with Periodic Service*, Eindhoven University of Technology"
