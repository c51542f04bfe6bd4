"""Our method: annealing on blocks, in turn with a flow relaxation and stabilised column generation."""
