"""What the planners share: reach, fleets, sites, a queueing estimate and the solver."""
