"""One view for each tab, and the panels that they are made of."""

# Each tab's label and class. A view is imported when it is first opened, which keeps the start quick.
TABS = {
    "solve": ("Solve", "solve:SolveView"),
    "walls": ("Walls", "walls:WallsView"),
    "reduction": ("Reduction", "reduction:ReductionView"),
    "heuristic": ("Heuristic", "heuristic:HeuristicView"),
    "proof": ("Proof", "proof:ProofView"),
    "inspect": ("Inspect", "inspect:InspectView"),
    "studies": ("Studies", "studies:StudiesView"),
}
