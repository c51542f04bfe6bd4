"""Evaluating surrogates and screening answers, in the background."""
