"""Larson's hypercube model, with demand that changes through the week (Morohosi and Furuta)."""
