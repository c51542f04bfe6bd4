"""Usage studies: a question is a whole map, and the answer says how often each site on it would be used."""

# Each with the most units that a regressor may step up to. They stand here so that listing them loads no torch.
USAGE_SURROGATES = {"default": 6, "ridge": 0}
