"""Where knapsacks come from: the formulation, and tableaus."""
