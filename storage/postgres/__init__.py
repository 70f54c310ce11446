"""A journal in PostgreSQL. All but `address` need the extra `postgres`, and are imported only when used."""
