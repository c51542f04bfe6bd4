"""Comments, objections and suggested sites."""
