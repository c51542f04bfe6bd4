"""Who takes part and who counts: addresses, personal codes, and guests who turn out to have an account."""
