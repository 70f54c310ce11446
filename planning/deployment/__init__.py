"""How many units each station gets, found by simulation."""
