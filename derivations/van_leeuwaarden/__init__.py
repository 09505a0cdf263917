CITATION = "J.S.H. van Leeuwaarden (2005), *Queueing models for cable access networks*, TU Eindhoven"
