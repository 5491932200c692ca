"""Search methods. Each yields batches of plans and is sent their values: no I/O and no clock."""
