"""A backup is one tar file: a dump of the database, and the stored files."""
