"""What a study takes of the cluster, before it starts and while it runs."""
