class FileStorageError(OSError):
    """The place where files are kept is away, or refuses. The same call may work later."""
