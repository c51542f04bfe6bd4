"""Rating studies: a question asks which site suits a place best, and how well."""
