"""For each decision: what is allowed, asking the policy, and carrying out its answer."""
