"""An operator's own tables, read as a problem, and the plan written as tables."""
