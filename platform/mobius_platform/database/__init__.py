"""The database backend: PostGIS, with a pool that recovers at once."""
