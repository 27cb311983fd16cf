"""Appearance vectors, as likelihoods of who is who."""
