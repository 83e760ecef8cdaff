"""What all routes share: errors, parsing and the schema."""
