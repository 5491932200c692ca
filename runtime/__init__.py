"""Child processes and folders on disk. Nothing here knows of reservoirs."""
