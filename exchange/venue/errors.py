class StartError(Exception):
    """The venue cannot start as asked. The message says why."""
