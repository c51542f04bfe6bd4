"""Judging surrogates and answers with nothing but the answers themselves."""
