"""Raw SQL and private parts of the ORM, for the few places where the plain ORM is too slow."""
