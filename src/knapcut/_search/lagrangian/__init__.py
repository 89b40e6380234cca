"""The Lagrangian method, for disjoint knapsacks that some rows link."""
