"""Who takes part and who counts: accounts, codes and rate limits, and what is kept about a person."""
