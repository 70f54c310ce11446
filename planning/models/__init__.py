"""What the planners share: fleets, sites and the solver."""
