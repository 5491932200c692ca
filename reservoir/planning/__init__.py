"""What a study allows: its actions, where they may be, and whether they fit."""
