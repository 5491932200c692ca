"""The command line, its HTTP client and the embedded stack."""
