"""The two ways to run a replay, and the simulated crews and clock that they share."""
