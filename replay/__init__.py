"""Call streams, simulated crews and the metrics of a replay."""
