"""What users are told of a study: its analysis, warnings and exports."""
