CITATION = (
    "M.F. Neuts and E. Klimko (1973), *The single server queue in discrete time - numerical analysis III*, "
    "Naval Research Logistics Quarterly 20(3)"
)
