"""A round: rows become a study file, `ml` advises, and the advice becomes rows."""
