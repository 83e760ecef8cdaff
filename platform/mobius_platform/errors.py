class SetupError(Exception):
    """Something that whoever runs `mobius` can mend; the message says how."""
