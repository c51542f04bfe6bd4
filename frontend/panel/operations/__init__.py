"""The operations planners in the browser. These pages know them through `optim.kinds` alone."""
