"""Usage studies: a question is a whole map, and the answer says how often each site on it would be used."""
