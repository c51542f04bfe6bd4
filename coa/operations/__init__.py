"""The operations planners in the browser. It knows them through `optim.kinds` alone."""
