"""From volumes and costs to the value of a plan."""
