"""Estimates of a model's numbers from observations, with how far each can be trusted."""
